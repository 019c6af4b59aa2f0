'use client';
// React bindings: thin wrappers around the client and its two elements. Nothing here touches the browser while rendering.
import { createContext, createElement, useContext, useEffect, useMemo, useRef, useState } from 'react';
import { Keyturn } from './keyturn.js';

/**
 * @import { ButtonHTMLAttributes, ReactNode } from 'react'
 * @import { KeyturnError, Session, SignIn as SignInResult, User } from './keyturn.js'
 *
 * @typedef {object} SessionState
 * @property {'loading' | 'signed-in' | 'signed-out' | 'error'} status `error` where the server could not be asked.
 * @property {User | null} user
 * @property {Session | null} session
 * @property {KeyturnError | null} error
 *
 * @typedef {SessionState & {refresh: () => Promise<void>, signOut: () => Promise<void>}} SessionHandle
 */

/** @type {SessionState} */
const LOADING = { status: 'loading', user: null, session: null, error: null };
const Context = createContext(/** @type {{client: Keyturn, bearer: boolean, handle: SessionHandle} | null} */ (null));

/** Looked up at each use, since a server that renders has none. @type {Pick<Storage, 'getItem' | 'setItem' | 'removeItem'>} */
const IN_SESSION_STORAGE = {
  getItem: (key) => sessionStorage.getItem(key),
  setItem: (key, value) => sessionStorage.setItem(key, value),
  removeItem: (key) => sessionStorage.removeItem(key),
};

/** @param {{url: string, bearer?: boolean, children?: ReactNode}} props `bearer` is for a page on another site. */
export function KeyturnProvider({ url, bearer = false, children }) {
  const [state, setState] = useState(LOADING);
  const tools = useMemo(() => {
    const client = new Keyturn({ url, bearer: bearer ? IN_SESSION_STORAGE : undefined });
    let latest = 0;
    const refresh = async () => {
      const turn = ++latest;
      /** @type {(now: SessionState) => SessionState} */
      const next = await client.session().then(
        // A recovery's session is not a sign-in.
        (found) => () =>
          found?.session.scope === 'full'
            ? { status: 'signed-in', user: found.user, session: found.session, error: null }
            : { ...LOADING, status: 'signed-out' },
        (error) => (now) => ({ ...now, status: now.status === 'loading' ? 'error' : now.status, error }),
      );
      if (turn === latest) setState(next);
    };
    return { client, refresh, signOut: () => client.signOut().then(refresh) };
  }, [url, bearer]);
  useEffect(() => {
    tools.refresh();
    // The person may have signed in or out in another tab.
    addEventListener('focus', tools.refresh);
    return () => removeEventListener('focus', tools.refresh);
  }, [tools]);
  const value = useMemo(() => {
    const { client, ...actions } = tools;
    return { client, bearer, handle: { ...state, ...actions } };
  }, [tools, bearer, state]);
  return createElement(Context.Provider, { value }, children);
}

function useProvided() {
  const provided = useContext(Context);
  if (!provided) throw new Error('This needs a <KeyturnProvider> above it.');
  return provided;
}

/** The client, for anything that the components do not do. */
export const useKeyturn = () => useProvided().client;

/** @returns {SessionHandle} */
export const useSession = () => useProvided().handle;

/**
 * The element draws its own children, so React is given only an empty box around it.
 * @param {string} tag
 * @param {string | undefined} className
 * @param {Record<string, ((detail: any) => unknown) | undefined>} listeners By the event's name after `keyturn-`.
 */
function useElement(tag, className, listeners) {
  const { client, bearer } = useProvided();
  const [box, latest] = [useRef(/** @type {HTMLElement | null} */ (null)), useRef(listeners)];
  useEffect(() => {
    latest.current = listeners;
  });
  useEffect(() => {
    const element = document.createElement(tag);
    element.setAttribute('url', client.url);
    element.toggleAttribute('bearer', bearer);
    for (const name of Object.keys(latest.current))
      element.addEventListener(`keyturn-${name}`, (event) =>
        latest.current[name]?.(/** @type {CustomEvent} */ (event).detail),
      );
    box.current?.append(element);
    return () => element.remove();
  }, [tag, client, bearer, box, latest]);
  return createElement('div', { ref: box, className });
}

/** @param {{onSignIn?: (signIn: SignInResult) => unknown, onError?: (error: KeyturnError) => unknown, className?: string}} props */
export function SignIn({ onSignIn, onError, className }) {
  const { refresh } = useSession();
  return useElement('keyturn-signin', className, {
    error: onError,
    signin: (signIn) => refresh().then(() => onSignIn?.(signIn)),
  });
}

/** @param {{onChange?: () => unknown, onError?: (error: KeyturnError) => unknown, className?: string}} props */
export const Passkeys = ({ onChange, onError, className }) =>
  useElement('keyturn-passkeys', className, { change: onChange, error: onError });

/**
 * A button that has the person confirm an action with a passkey, and hands over the token for your backend.
 * @param {Omit<ButtonHTMLAttributes<HTMLButtonElement>, 'onError' | 'onClick'> & {action?: string, details?: unknown,
 *   onToken: (token: string) => unknown, onError?: (error: KeyturnError) => unknown}} props
 */
export function StepUp({ action, details, onToken, onError, ...button }) {
  const [client, [isBusy, setBusy]] = [useKeyturn(), useState(false)];
  const onClick = () => {
    if (isBusy) return;
    setBusy(true);
    client
      .stepUp({ action, details })
      .then(onToken, onError)
      .finally(() => setBusy(false));
  };
  return createElement('button', { type: 'button', ...button, 'aria-busy': isBusy, onClick });
}
