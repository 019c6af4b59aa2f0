// The shapes of the server's answers.

/**
 * @typedef {object} User
 * @property {string} id
 * @property {string | null} email
 * @property {boolean} email_verified
 * @property {string | null} username
 * @property {string | null} name
 * @property {string | null} given_name
 * @property {string | null} family_name
 * @property {string | null} external_id
 * @property {string[]} groups
 * @property {Record<string, unknown>} claims
 * @property {boolean} admin
 * @property {'standard' | 'high'} protection
 * @property {boolean} disabled
 * @property {boolean} has_password
 * @property {boolean} has_totp
 * @property {string} created_at
 *
 * @typedef {object} Session
 * @property {string} id
 * @property {'passkey' | 'email' | 'link' | 'password' | 'recovery_code' | 'provider'} method
 * @property {'full' | 'recovery'} scope
 * @property {boolean} user_verified
 * @property {boolean} second_factor
 * @property {string | null} passkey_id
 * @property {string | null} ip
 * @property {string | null} device
 * @property {string} created_at
 * @property {string} last_seen_at
 * @property {string} expires_at
 * @property {string | null} bound_at
 * @property {string} [token]
 *
 * @typedef {object} RecoveryCase
 * @property {string} id
 * @property {'pending' | 'waiting' | 'ready' | 'cancelled' | 'expired' | 'done'} state
 * @property {string} opened_at
 * @property {string | null} ready_at
 * @property {string | null} device
 *
 * @typedef {object} SignIn
 * @property {User} user
 * @property {Session} session
 * @property {boolean} suggest_passkey Whether to offer the person a passkey now.
 * @property {RecoveryCase | null} recovery An open attempt to recover the account. Show it to the person.
 * @property {Passkey[]} probation Other passkeys that were added without a trusted one. Ask the person about each.
 * @property {string} [return_to]
 * @property {'platform' | 'cross-platform'} [attachment] The second is for a phone or a security key.
 * @property {PrfOutputs} [prf]
 *
 * @typedef {{sessions: number, grants: number, cases: number, links: number, passkeys: number}} Secured How many of
 *   each were ended.
 *
 * @typedef {object} Passkey
 * @property {string} id
 * @property {string} credential_id
 * @property {string} name
 * @property {string | null} provider
 * @property {'singleDevice' | 'multiDevice'} device_type
 * @property {boolean} backed_up
 * @property {boolean} trusted
 * @property {boolean} usable
 * @property {boolean} untried Imported, and yet to sign in here.
 * @property {PrfOutputs} [prf] Only from `register`.
 * @property {string} rp_id
 * @property {string | null} trusted_at
 * @property {string | null} counter_warning_at
 * @property {string | null} last_used_at
 * @property {string} created_at
 *
 * @typedef {object} Identity One at an outside provider.
 * @property {string} id
 * @property {string} provider
 * @property {string | null} provider_name Null while no such provider is set up.
 * @property {string} subject
 * @property {string | null} email
 * @property {string} created_at
 * @property {string | null} last_used_at
 *
 * @typedef {string | {username: string}} Login An address, or a user name. A `username` may be an address too.
 *
 * @typedef {{first: BufferSource, second?: BufferSource}} PrfValues
 * @typedef {{eval?: PrfValues, evalByCredential?: Record<string, PrfValues>}} PrfInputs As WebAuthn has them.
 * @typedef {{enabled?: boolean, results?: {first: ArrayBuffer, second?: ArrayBuffer}}} PrfOutputs Never sent to the server.
 *
 * @typedef {'security-key' | 'client-device' | 'hybrid'} Hint
 *
 * @typedef {'cancelled' | 'already_registered' | 'wrong_domain' | 'unsupported' | 'insecure_origin'
 *   | 'unsuitable_authenticator' | 'browser_error' | 'network'} BrowserCode
 */

export {};
