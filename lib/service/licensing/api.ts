// The routes of the license service, apart from any web framework or gateway.
import { KeyreelError } from '../../common/errors.ts';
import { parseJson } from '../../common/json.ts';
import { envelopeSchema, MAX_REQUEST_BYTES, ROUTES } from '../../license/messages.ts';
import type { Backend } from '../backend.ts';
import { acquire } from './acquire.ts';
import { individualize } from './devices.ts';
import { type HttpResponse, respond } from './problems.ts';

export interface HttpRequest {
  readonly method: string;
  readonly path: string;
  readonly body: Buffer;
}

const USE_CASES = new Map<string, (backend: Backend, jws: string) => Promise<object>>([
  [ROUTES.individualize, individualize],
  [ROUTES.license, acquire],
]);

/** Refusals are thrown; `problemFor` turns them into responses. */
export async function route(backend: Backend, request: HttpRequest): Promise<HttpResponse> {
  const useCase = USE_CASES.get(request.path);
  if (!useCase) throw new KeyreelError('not-found', 'There is no such route.');
  if (request.method !== 'POST') throw new KeyreelError('wrong-method', 'This route takes POST.');
  if (request.body.length > MAX_REQUEST_BYTES) {
    throw new KeyreelError('too-large', `The body is over ${MAX_REQUEST_BYTES} bytes.`);
  }
  const subject = { name: 'The body', code: 'malformed-request' } as const;
  const envelope = parseJson(request.body, envelopeSchema, subject);
  return respond(200, 'application/json', JSON.stringify(await useCase(backend, envelope.request)));
}
