// A stand-in for Stripe Identity and Persona on loopback: their API as documented, and a page with one button.
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

export const WEBHOOK_SECRET = 'whsec_for_tests';

const VENDORS = {
  stripe: {
    returnAddress: (body) => new URLSearchParams(body).get('return_url'),
    event: { data: { object: { id: 'check_1' } } },
    resource: (url, passed) => ({
      id: 'check_1',
      url,
      status: passed ? 'verified' : 'requires_input',
      livemode: true,
      options: { document: { require_matching_selfie: true } },
      verified_outputs: passed && { first_name: 'TEST', last_name: 'OWNER', dob: { year: 1990, month: 1, day: 31 } },
    }),
  },
  persona: {
    returnAddress: (body) => JSON.parse(body).data.attributes['redirect-uri'],
    event: { data: { attributes: { payload: { data: { id: 'check_1' } } } } },
    resource: (url, passed) => ({
      data: {
        id: 'check_1',
        attributes: { status: passed ? 'approved' : 'created' },
        relationships: { 'inquiry-template': { data: { id: 'itmpl_1' } } },
      },
      included: [
        {
          type: 'verification/government-id',
          attributes: { status: 'passed', 'name-first': 'TEST', 'name-last': 'OWNER', birthdate: '1990-01-31' },
        },
      ],
      meta: { 'one-time-link': url },
    }),
  },
};

export async function startVendor(name, atEnd) {
  const vendor = VENDORS[name];
  let [passed, returnAddress] = [false, ''];
  const server = createServer(async (request, response) => {
    const body = await text(request);
    if (request.url === '/page' && request.method === 'GET') {
      return response
        .setHeader('content-type', 'text/html')
        .end('<form method="post"><button>Show my document</button></form>');
    }
    if (request.url === '/page') {
      passed = true;
      const [time, event] = [Math.floor(Date.now() / 1000), JSON.stringify(vendor.event)];
      const signature = `t=${time},v1=${createHmac('sha256', WEBHOOK_SECRET).update(`${time}.${event}`).digest('hex')}`;
      const webhook = `http://127.0.0.1:${new URL(returnAddress).port}/recovery/identity/webhook`;
      const { status } = await fetch(webhook, {
        method: 'POST',
        headers: { [`${name}-signature`]: signature },
        body: event,
      });
      return response.writeHead(status === 204 ? 303 : 500, { location: returnAddress }).end();
    }
    if (request.method === 'POST') returnAddress = vendor.returnAddress(body);
    response.setHeader('content-type', 'application/json').end(JSON.stringify(vendor.resource(`${url}/page`, passed)));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  atEnd(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}`;
  return url;
}
