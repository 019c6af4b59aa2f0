// A transfer that happens only when the person has confirmed that very transfer with a passkey.
import { KEYTURN, serve } from '../serve.js';

serve({
  'POST /transfer': async ({ body: token }) => {
    // API_TOKEN needs only the scope `step-up`.
    const headers = { authorization: `Bearer ${process.env.API_TOKEN}` };
    const reply = await fetch(`${KEYTURN}/admin/api/step-up/redeem`, {
      method: 'POST',
      headers,
      body: JSON.stringify({ token }),
    });
    const { user_id: payer, action, details } = await reply.json();
    if (!reply.ok || action !== 'transfer') throw new Error('Not confirmed');
    // Payer, payee and amount all come from the token, and none from the rest of the request.
    return { payer, message: `Sent ${details.amount} to ${details.to}` };
  },

  'GET /': () => `
    <p><a href="${KEYTURN}/signin">Sign in</a> first.</p>
    <button id="send">Send 120.00 to savings</button> <output></output>
    <script type="module">
      import { keyturn } from '${KEYTURN}/keyturn.js';

      async function transfer() {
        const token = await keyturn.stepUp({ action: 'transfer', details: { amount: '120.00', to: 'savings' } });
        return (await fetch('/transfer', { method: 'POST', body: token })).json();
      }
      send.onclick = async () => {
        document.querySelector('output').textContent = (await transfer().catch((error) => error)).message;
      };
    </script>`,
});
