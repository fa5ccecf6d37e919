// The routes of the license service, apart from any web framework or gateway.
import { KeyreelError } from '../../common/errors.ts';
import { parseJson } from '../../common/json.ts';
import { envelopeSchema, MAX_REQUEST_BYTES, ROUTES } from '../../license/messages.ts';
import type { Backend } from '../backend.ts';
import { acquire } from './acquire.ts';
import { individualize } from './individualize.ts';
import { landingPage } from './landing-page.ts';
import { type HttpResponse, respond } from './problems.ts';
import { queryState } from './query-state.ts';
import { restore } from './restore.ts';
import { use } from './use.ts';

export interface LicenseService extends Backend {
  /** Where browsers are sent. */
  readonly storefrontUrl?: string;
}

export interface HttpRequest {
  readonly method: string;
  readonly path: string;
  readonly query: string;
  readonly body: Buffer;
}

const USE_CASES = new Map<string, (backend: Backend, jws: string) => Promise<object>>([
  [ROUTES.individualize, individualize],
  [ROUTES.license, acquire],
  [ROUTES.use, use],
  [ROUTES.state, queryState],
  [ROUTES.restore, restore],
]);

/** Refusals are thrown; `problemFor` turns them into responses. */
export async function route(service: LicenseService, request: HttpRequest): Promise<HttpResponse> {
  if (request.path === ROUTES.packagers) return listPackagers(service, request);
  const useCase = USE_CASES.get(request.path);
  if (!useCase) throw new KeyreelError('not-found', 'There is no such route.');
  if (request.body.length > MAX_REQUEST_BYTES) {
    throw new KeyreelError('too-large', `The body is over ${MAX_REQUEST_BYTES} bytes.`);
  }
  const form = useCase === acquire ? browserForm(request) : undefined;
  if (form) return landingPage(form, service.storefrontUrl);
  if (request.method !== 'POST') throw new KeyreelError('wrong-method', 'This route takes POST.');

  const subject = { name: 'The body', code: 'malformed-request' } as const;
  const envelope = parseJson(request.body, envelopeSchema, subject);
  return respond(200, 'application/json', JSON.stringify(await useCase(service, envelope.request)));
}

/** The keys whose content headers are believed, so that a player can check one before it asks. */
async function listPackagers({ keys }: Backend, { method }: HttpRequest): Promise<HttpResponse> {
  if (method !== 'GET') throw new KeyreelError('wrong-method', 'This route takes GET.');
  const publicKeys = (await keys.keyring()).packagers.map(({ publicKey }) => publicKey);
  return respond(200, 'application/json', JSON.stringify({ publicKeys }));
}

/** Version 1 players and browsers GET; version 7 players post a form ([MS-DRM] 1.3.2). */
function browserForm({ method, query, body }: HttpRequest): URLSearchParams | undefined {
  if (method === 'GET' || method === 'HEAD') return new URLSearchParams(query);
  const posted = /^(nonsilent=\d&)?challenge=/.test(body.toString('latin1', 0, 32));
  return posted ? new URLSearchParams(body.toString()) : undefined;
}
