// Entitlement tokens: short-lived JWTs in which a storefront says who may have what.
import { createPrivateKey, type KeyObject, randomUUID } from 'node:crypto';
import { decodeJwt, SignJWT } from 'jose';
import * as z from 'zod';
import { KeyreelError } from '../../common/errors.ts';
import { validate } from '../../common/json.ts';
import { isNear } from '../../common/spelling.ts';
import { toXmlText } from '../../common/xml.ts';
import { isKeyId } from '../../keys/ids.ts';
import { MAX_CONTENT_ID_LENGTH } from '../../protection/content-header.ts';

export const BUILT_IN_STOREFRONT = 'keyreel';
export const AUDIENCE = 'keyreel';
const DEFAULT_LIFETIME_SECONDS = 15 * 60;

export const nameSchema = z
  .string()
  .min(1)
  .max(MAX_CONTENT_ID_LENGTH)
  .refine((text) => toXmlText(text) === text, 'must not hold control characters');

const claimsSchema = z
  .object({
    iss: nameSchema,
    sub: nameSchema,
    entitlement: nameSchema,
    content: nameSchema.optional(),
    subscription: z.string().refine(isKeyId, 'must be a key ID').optional(),
    policy: nameSchema.optional(),
    leafPolicy: nameSchema.optional(),
  })
  .refine(
    ({ content, subscription }) => (content === undefined) !== (subscription === undefined),
    'It must name either content or a subscription.',
  )
  .refine(
    ({ leafPolicy, subscription }) => leafPolicy === undefined || subscription !== undefined,
    'Only a subscription has a leafPolicy.',
  );

export type Entitlement = z.infer<typeof claimsSchema>;

export interface TokenRequest {
  readonly user: string;
  /** The content ID. Give this or `subscription`. */
  readonly content?: string;
  /** The root key ID that the subscription's files have as their uplink. */
  readonly subscription?: string;
  /** By default the asset's policy, and then unlimited play. */
  readonly policy?: string;
  /** Further limits on each title of a subscription. */
  readonly leafPolicy?: string;
  /** Names the purchase. Tokens that share it share one license. A new one by default. */
  readonly entitlement?: string;
  /** In seconds; 15 minutes by default. */
  readonly expiresIn?: number;
}

export interface TokenSigner {
  /** The storefront's name, as `keyreel storefront put` was given it. */
  readonly issuer: string;
  /** P-256, P-384, Ed25519 or RSA, as a key or in PEM. */
  readonly privateKey: KeyObject | string;
  /** Names the key in the storefront's JWKS. */
  readonly keyId?: string;
}

/** Signs an entitlement token with a storefront's own key. It needs no AWS access. */
export async function signToken(
  request: TokenRequest,
  signer: TokenSigner,
  now = new Date(),
): Promise<string> {
  const {
    user,
    entitlement = randomUUID(),
    expiresIn = DEFAULT_LIFETIME_SECONDS,
    ...rest
  } = request;
  const claims = { ...rest, iss: signer.issuer, sub: user, entitlement };
  const { privateKey, keyId } = signer;
  const key = typeof privateKey === 'string' ? createPrivateKey(privateKey) : privateKey;
  const issuedAt = Math.floor(now.getTime() / 1000);
  return new SignJWT(
    validate(claims, claimsSchema, { name: 'The token', code: 'invalid-argument' }),
  )
    .setProtectedHeader({ alg: algorithmFor(key), kid: keyId })
    .setAudience(AUDIENCE)
    .setIssuedAt(issuedAt)
    .setExpirationTime(issuedAt + expiresIn)
    .sign(key);
}

/** Raises `invalid-argument` for a key that tokens cannot be signed with. */
export function algorithmFor({
  asymmetricKeyType: type,
  asymmetricKeyDetails: details,
}: KeyObject): string {
  if (details?.namedCurve === 'prime256v1') return 'ES256';
  if (details?.namedCurve === 'secp384r1') return 'ES384';
  if (type === 'ed25519') return 'EdDSA';
  if (type === 'rsa' && (details?.modulusLength ?? 0) >= 2048) return 'RS256';
  throw new KeyreelError(
    'invalid-argument',
    'The key must be P-256, P-384, Ed25519, or RSA of 2048 bits or more.',
  );
}

/** Nothing in the result can be trusted before `verifyToken`. */
export function readToken(token: string): Entitlement {
  let claims: object;
  try {
    claims = decodeJwt(token);
  } catch {
    throw new KeyreelError('invalid-token', 'The token is not a JWT.');
  }
  // Other claims are the storefront's own business, but a misspelled policy would mean no limits.
  for (const meant of ['policy', 'leafPolicy']) {
    const near = Object.keys(claims).find((name) => name !== meant && isNear(name, meant));
    if (near === undefined || meant in claims) continue;
    throw new KeyreelError('invalid-token', `The token has "${near}" and not "${meant}".`);
  }
  return validate(claims, claimsSchema, { name: 'The token', code: 'invalid-token' });
}
