import { type ErrorCode, KeyreelError } from './errors.ts';

const LOOPBACK_HOST = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** Tokens and keys travel over HTTPS, or never leave the machine. */
export function secureUrl(text: string, name: string, code: ErrorCode): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol === 'https:') return url;
  if (url?.protocol === 'http:' && LOOPBACK_HOST.test(url.hostname)) return url;
  throw new KeyreelError(
    code,
    `${name} must be an https URL (or http on loopback), and "${text}" is not.`,
  );
}
