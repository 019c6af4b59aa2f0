// A page with sign-in and passkey management from one script tag. The server only serves it.
import { KEYTURN, serve } from '../serve.js';

// On a site that does not share a domain with Keyturn, cookies cannot go: set BEARER=1.
const mode = process.env.BEARER ? 'bearer' : '';

serve({
  'GET /': () => `
    <script type="module" src="${KEYTURN}/keyturn.js"></script>
    <style>body { font-family: system-ui; margin: 2rem; overflow-wrap: anywhere; --keyturn-accent: #0a6847; --keyturn-radius: 4px }</style>
    <h1>Example</h1>
    <keyturn-signin ${mode}></keyturn-signin>

    <script>
      document.addEventListener('keyturn-signin', ({ target, detail }) => {
        document.querySelector('h1').textContent = 'Hello, ' + detail.user.email;
        target.outerHTML = '<keyturn-passkeys ${mode}></keyturn-passkeys>';
      });
    </script>`,
});
