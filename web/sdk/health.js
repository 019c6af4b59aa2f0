// Tells the server how a ceremony ended, so that its operator can see the failures that happen in a browser.

/**
 * Runs the ceremony, and reports it without waiting for the answer.
 * @template T
 * @param {string} url The server's.
 * @param {{report?: string}} options The server's. They have no `report` where it wants none.
 * @param {'prompt' | 'quiet' | 'immediate'} mode
 * @param {(answered: (credentialId: string) => void) => Promise<T>} ceremony
 */
export async function reported(url, { report }, mode, ceremony) {
  const began = performance.now();
  /** @type {string | undefined} */
  let credentialId;
  let outcome = 'ok';
  try {
    return await ceremony((id) => (credentialId = id));
  } catch (/** @type {any} */ error) {
    outcome = mode !== 'prompt' && error.code === 'cancelled' ? 'unused' : (error.code ?? 'browser_error');
    throw error;
  } finally {
    const [milliseconds, quiet] = [Math.round(performance.now() - began), mode === 'quiet'];
    const body = JSON.stringify({ report, outcome, milliseconds, quiet, credential_id: credentialId });
    // Autofill is renewed for as long as a page is open, and nobody has failed at it by then.
    if (report && !(quiet && outcome === 'unused'))
      fetch(`${url}/webauthn/outcome`, { method: 'POST', body, credentials: 'omit', keepalive: true }).catch(() => {});
  }
}
