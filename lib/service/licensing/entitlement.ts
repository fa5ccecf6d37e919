// Entitlement tokens: short-lived JWTs in which a storefront says who may have what.
import { type KeyObject, randomUUID } from 'node:crypto';
import { decodeJwt, errors, jwtVerify, SignJWT } from 'jose';
import * as z from 'zod';
import { KeyreelError } from '../../common/errors.ts';
import { validate } from '../../common/json.ts';
import { toXmlText } from '../../common/xml.ts';
import { MAX_CONTENT_ID_LENGTH } from '../../protection/content-header.ts';

export const BUILT_IN_STOREFRONT = 'keyreel';
const AUDIENCE = 'keyreel';
const DEFAULT_LIFETIME_SECONDS = 15 * 60;
const CLOCK_TOLERANCE_SECONDS = 0;

const name = z
  .string()
  .min(1)
  .max(MAX_CONTENT_ID_LENGTH)
  .refine((text) => toXmlText(text) === text, 'must not hold control characters');

const claimsSchema = z.object({
  iss: name,
  sub: name,
  content: name,
  entitlement: name,
  policy: name.optional(),
});

export type Entitlement = z.infer<typeof claimsSchema>;

export interface TokenRequest {
  readonly user: string;
  /** The content ID. */
  readonly content: string;
  readonly policy?: string;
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
  const claims = { iss: BUILT_IN_STOREFRONT, sub: user, entitlement, ...rest };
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

export async function verifyToken(token: string, key: KeyObject, now: Date): Promise<void> {
  try {
    await jwtVerify(token, key, {
      algorithms: ['ES256'],
      audience: AUDIENCE,
      requiredClaims: ['exp'],
      clockTolerance: CLOCK_TOLERANCE_SECONDS,
      currentDate: now,
    });
  } catch (cause) {
    if (cause instanceof errors.JWTExpired) {
      throw new KeyreelError('expired-token', 'The token has expired. Get a new one.', { cause });
    }
    const problem =
      cause instanceof errors.JWTClaimValidationFailed
        ? `The token's "${cause.claim}" claim is missing or wrong.`
        : "The token's signature is not its storefront's.";
    throw new KeyreelError('invalid-token', problem, { cause });
  }
}
