// Errors as RFC 9457 problem details. This is the one place where a code meets an HTTP status.
import { STATUS_CODES } from 'node:http';
import { type ErrorCode, KeyreelError } from '../../common/errors.ts';

export interface HttpResponse {
  readonly statusCode: number;
  readonly headers: Record<string, string>;
  readonly body: string;
}

const STATUS_BY_CODE: Partial<Record<ErrorCode, number>> = {
  'malformed-request': 400,
  'malformed-header': 400,
  'stale-request': 400,
  'missing-token': 401,
  'invalid-token': 401,
  'expired-token': 401,
  'invalid-device': 401,
  'invalid-application': 401,
  'wrong-content': 403,
  'tampered-header': 403,
  'needs-individualization': 403,
  'unknown-policy': 403,
  'not-stored': 403,
  'too-many-devices': 403,
  'license-required': 403,
  'no-uplink-license': 403,
  revoked: 403,
  'no-right': 403,
  'not-started': 403,
  'license-expired': 403,
  'license-exhausted': 403,
  'license-deleted': 403,
  'clock-rollback': 403,
  'security-too-low': 403,
  'application-excluded': 403,
  'output-unprotected': 403,
  'condition-failed': 403,
  'invalid-expression': 403,
  'not-found': 404,
  'unknown-key-id': 404,
  'wrong-method': 405,
  'too-large': 413,
  unavailable: 503,
};

export function respond(
  statusCode: number,
  contentType: string,
  body: string,
  extra = {},
): HttpResponse {
  const headers = {
    ...extra,
    'content-type': contentType,
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
  };
  return { statusCode, headers, body };
}

/** A refusal names its cause. A fault of ours says nothing of what is inside. */
export function problemFor(error: unknown): HttpResponse {
  const known =
    error instanceof KeyreelError && error.code in STATUS_BY_CODE
      ? error
      : new KeyreelError('unavailable', 'The license service could not answer. Try again.');
  const status = STATUS_BY_CODE[known.code] ?? 503;
  const problem = {
    type: `urn:keyreel:problem:${known.code}`,
    title: STATUS_CODES[status],
    status,
    detail: known.message,
    code: known.code,
    hresult: known.hresult,
  };
  return respond(status, 'application/problem+json', JSON.stringify(problem));
}
