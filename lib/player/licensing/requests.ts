// The device's side of the wire protocol: it signs each request and checks each answer.
import { createPublicKey, randomUUID } from 'node:crypto';
import type * as z from 'zod';
import { hasCode, KeyreelError } from '../../common/errors.ts';
import { unwrapKey } from '../../keys/rsa.ts';
import type { Proofs } from '../../license/applications.ts';
import {
  type Challenge,
  grantSchema,
  individualizedSchema,
  type LicenseReference,
  licensesSchema,
  type Route,
  signedAnswerSchema,
  type States,
  statesSchema,
  type UseRequest,
} from '../../license/messages.ts';
import { SignedMessage, signMessage } from '../../license/signed-message.ts';
import type { PortableTerms } from '../../rights/portable.ts';
import type { Credentials, Device } from './device.ts';
import type { LicenseServer } from './license-server.ts';

const ANSWER = { name: "The license service's answer", code: 'invalid-license' } as const;

export interface Released {
  readonly key: Buffer;
  readonly portable?: PortableTerms;
}

export class Requests {
  /** The service's clock, kept running by a timer that setting this machine's does not move. */
  #serviceTime: { readonly told: number; readonly at: number } | undefined;

  constructor(
    private readonly device: Device,
    private readonly server: LicenseServer,
    private readonly signal?: AbortSignal,
  ) {}

  async individualize(): Promise<Credentials> {
    const { privateKey } = this.device;
    const { kty, n, e } = createPublicKey(privateKey).export({ format: 'jwk' });
    const request = signMessage('individualize', {}, privateKey, { jwk: { kty, n, e } });
    const answer = await this.server.post(
      'individualize',
      request,
      individualizedSchema,
      this.signal,
    );
    return this.device.certify(answer.chain);
  }

  async acquire(challenge: Challenge): Promise<string[]> {
    return (await this.#send('license', challenge, licensesSchema)).licenses;
  }

  async restore(voucher: string, applications: Proofs): Promise<string[]> {
    return (await this.#send('restore', { voucher, applications }, licensesSchema)).licenses;
  }

  queryState(licenses: LicenseReference[]): Promise<States> {
    return this.#ask('state', { requestId: randomUUID(), licenses }, statesSchema);
  }

  /** However often it has to be sent, it is one request, and is charged once. */
  async use(request: Omit<UseRequest, 'requestId' | 'time'>): Promise<Released> {
    const requestId = randomUUID();
    const send = async (): Promise<Released> => {
      const dated: UseRequest = { ...request, requestId, time: this.#now() };
      const { wrappedKey, portable } = await this.#ask('use', dated, grantSchema);
      const key = unwrapKey(Buffer.from(wrappedKey, 'base64'), this.device.privateKey, requestId);
      return { key, portable };
    };
    try {
      return await send();
    } catch (error) {
      if (!hasCode(error, 'stale-request')) throw error;
      await this.queryState([]);
      return send();
    }
  }

  #now(): number {
    if (!this.#serviceTime) return Date.now();
    return Math.round(this.#serviceTime.told + performance.now() - this.#serviceTime.at);
  }

  /** For answers that are only good once: the issuer signs them, with the request's own ID. */
  async #ask<T extends { requestId: string; time: number }>(
    route: Route,
    request: { readonly requestId: string; readonly licenses: unknown },
    schema: z.ZodType<T>,
  ): Promise<T> {
    const { answer } = await this.#send(route, request, signedAnswerSchema);
    const message = new SignedMessage(answer, `${route}-answer`, schema, ANSWER);
    message.verify((await this.credentials()).issuer.publicKey);
    if (message.payload.requestId !== request.requestId) {
      throw new KeyreelError(ANSWER.code, `${ANSWER.name} is for another request.`);
    }
    this.#serviceTime = { told: message.payload.time, at: performance.now() };
    return message.payload;
  }

  async #send<T>(route: Route, payload: object, schema: z.ZodType<T>): Promise<T> {
    return this.server.post(route, await this.sign(route, payload), schema, this.signal);
  }

  async sign(kind: Route | 'voucher', payload: object): Promise<string> {
    const identity = { kid: this.device.id, x5c: [(await this.credentials()).device.encoded] };
    return signMessage(kind, payload, this.device.privateKey, identity);
  }

  async credentials(): Promise<Credentials> {
    return (await this.device.credentials()) ?? this.individualize();
  }
}
