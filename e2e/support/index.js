import { test as base, expect } from '@playwright/test';
import { Device } from './device.js';
import { Server } from './server.js';

export { SECURITY_KEY } from './device.js';
export { expect };

/** The password `U*U` under bcrypt, from bcrypt-ruby's tests. */
export const BCRYPT = { password: 'U*U', hash: '$2a$05$CCCCCCCCCCCCCCCCCCCCC.E5YPO9kmyuRGyh0XouQYb4YMJKvyOeW' };

export const test = base.extend({
  /** Runs what a test hands it when the test ends, newest first. */
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  atEnd: async ({}, use) => {
    const tasks = [];
    await use((task) => tasks.unshift(task));
    for (const task of tasks) await task();
  },

  /** Starts a server. `server.device()` then opens a separate browser profile for one person. */
  start: async ({ browser, atEnd }, use) => {
    const devices = [];
    await use(async (settings = {}) => {
      const server = new Server();
      atEnd(() => server.close());
      server.device = async ({ context: contextOptions, ...options } = {}) => {
        const context = await browser.newContext(contextOptions);
        atEnd(() => context.close());
        devices.push(new Device(await context.newPage(), server));
        return devices.at(-1).prepare(options);
      };
      return server.start(settings);
    });
    expect(devices.flatMap((device) => device.faults)).toEqual([]);
  },
});
