import { KeyturnProvider, Passkeys, SignIn, StepUp, useKeyturn, useSession } from 'keyturn/react';
import { StrictMode, useState } from 'react';
import { createRoot } from 'react-dom/client';

function Account() {
  const { status, user, error, signOut } = useSession();
  const keyturn = useKeyturn();
  const [message, setMessage] = useState('');

  /** @param {string} path @param {string} token */
  async function call(path, token) {
    const answer = await fetch(path, { method: 'POST', headers: { authorization: `Bearer ${token}` } });
    setMessage(await answer.text());
  }

  if (status === 'signed-out') return <SignIn />;
  if (!user) return <p>{error?.message ?? 'Loading'}</p>;
  return (
    <>
      <h1>Hello, {user.email}</h1>
      <Passkeys />
      <p>
        <button type="button" onClick={async () => call('/api/me', await keyturn.token())}>
          Ask the backend
        </button>
        <StepUp
          action="transfer"
          details={{ amount: '120.00' }}
          onToken={(token) => call('/api/transfer', token)}
          onError={(failure) => setMessage(failure.message)}
        >
          Send 120.00
        </StepUp>
        <button type="button" onClick={signOut}>
          Sign out
        </button>
      </p>
      <output>{message}</output>
    </>
  );
}

createRoot(document.body.appendChild(document.createElement('main'))).render(
  <StrictMode>
    <KeyturnProvider url={document.body.dataset.keyturn ?? ''}>
      <Account />
    </KeyturnProvider>
  </StrictMode>,
);
