// Messages as compact JWS. The `typ` header keeps a message for one route from serving at another.
import type { KeyObject } from 'node:crypto';
import { CompactSign, compactVerify, decodeProtectedHeader, type JWSHeaderParameters } from 'jose';
import type * as z from 'zod';
import { KeyreelError } from '../common/errors.ts';
import { parseJson, type Subject } from '../common/json.ts';

const ALGORITHM = 'RS256';

function mediaType(kind: string): string {
  return `keyreel-${kind}+json`;
}

/** `identity` tells the reader whose key to check with: a certificate, or the bare key. */
export function signMessage(
  kind: string,
  payload: object,
  privateKey: KeyObject,
  identity: Pick<JWSHeaderParameters, 'x5c' | 'kid' | 'jwk'> = {},
): Promise<string> {
  return new CompactSign(Buffer.from(JSON.stringify(payload)))
    .setProtectedHeader({ alg: ALGORITHM, typ: mediaType(kind), ...identity })
    .sign(privateKey);
}

export class SignedMessage<T> {
  /** Unverified, as `payload` is, until `verify` has passed. */
  readonly header: JWSHeaderParameters;
  readonly payload: T;

  constructor(
    private readonly jws: string,
    kind: string,
    schema: z.ZodType<T>,
    private readonly subject: Subject,
  ) {
    try {
      this.header = decodeProtectedHeader(jws);
    } catch {
      throw new KeyreelError(subject.code, `${subject.name} is not a compact JWS.`);
    }
    if (this.header.typ !== mediaType(kind) || 'crit' in this.header) {
      throw new KeyreelError(subject.code, `${subject.name} must be a plain ${mediaType(kind)}.`);
    }
    this.payload = parseJson(Buffer.from(jws.split('.')[1] ?? '', 'base64url'), schema, subject);
  }

  async verify(publicKey: KeyObject, code = this.subject.code): Promise<void> {
    try {
      await compactVerify(this.jws, publicKey, { algorithms: [ALGORITHM] });
    } catch (cause) {
      throw new KeyreelError(code, `${this.subject.name} has a wrong signature.`, { cause });
    }
  }
}
