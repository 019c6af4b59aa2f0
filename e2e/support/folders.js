import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** An empty folder that goes when the test ends. */
export function newFolder(atEnd) {
  const folder = mkdtempSync(join(tmpdir(), 'keyturn-'));
  atEnd(() => rmSync(folder, { recursive: true }));
  return folder;
}
