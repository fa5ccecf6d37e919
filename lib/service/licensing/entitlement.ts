// Entitlement tokens: short-lived JWTs in which a storefront says who may have what.
import { type KeyObject, randomUUID } from 'node:crypto';
import { decodeJwt, SignJWT } from 'jose';
import * as z from 'zod';
import { KeyreelError } from '../../common/errors.ts';
import { validate } from '../../common/json.ts';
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

export function signToken(
  { user, entitlement = randomUUID(), expiresIn, ...rest }: TokenRequest,
  privateKey: KeyObject,
  now: Date,
): Promise<string> {
  const claims = { ...rest, iss: BUILT_IN_STOREFRONT, sub: user, entitlement };
  const issuedAt = Math.floor(now.getTime() / 1000);
  return new SignJWT(
    validate(claims, claimsSchema, { name: 'The token', code: 'invalid-argument' }),
  )
    .setProtectedHeader({ alg: 'ES256' })
    .setAudience(AUDIENCE)
    .setIssuedAt(issuedAt)
    .setExpirationTime(issuedAt + (expiresIn ?? DEFAULT_LIFETIME_SECONDS))
    .sign(privateKey);
}

/** Nothing in the result can be trusted before `verifyToken`. */
export function readToken(token: string): Entitlement {
  let claims: unknown;
  try {
    claims = decodeJwt(token);
  } catch {
    throw new KeyreelError('invalid-token', 'The token is not a JWT.');
  }
  return validate(claims, claimsSchema, { name: 'The token', code: 'invalid-token' });
}
