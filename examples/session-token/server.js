// A backend that knows its user from a session token, with no call to Keyturn but for its keys.
import { createRemoteJWKSet, jwtVerify } from 'jose';
import { KEYTURN, serve } from '../serve.js';

const keys = createRemoteJWKSet(new URL(`${KEYTURN}/.well-known/jwks.json`));

serve({
  'GET /api/me': async ({ bearer }) => {
    const { payload } = await jwtVerify(bearer, keys, { issuer: KEYTURN, audience: KEYTURN, typ: 'session+jwt' });
    return { id: payload.sub, email: payload.email };
  },

  'GET /': () => `
    <h1>Loading</h1>
    <script type="module">
      import { keyturn } from '${KEYTURN}/keyturn.js';

      if (await keyturn.session()) {
        const me = await fetch('/api/me', { headers: { authorization: 'Bearer ' + (await keyturn.token()) } });
        document.querySelector('h1').textContent = 'The backend knows you as ' + (await me.json()).email;
      } else {
        location = '${KEYTURN}/signin?return_to=' + encodeURIComponent(location.href);
      }
    </script>`,
});
