// A device's dealings with licenses: acquire, store, look at and use them.
import { type Clock, systemClock } from '../../common/clock.ts';
import { hasCode, KeyreelError } from '../../common/errors.ts';
import { compareVersions } from '../../common/versions.ts';
import { parseFingerprint } from '../../keys/certificates.ts';
import {
  type ApplicationIdentity,
  type Proofs,
  proveApplications,
  verifyApplications,
} from '../../license/applications.ts';
import { fieldsOf, type License } from '../../license/license.ts';
import { assertSecurityVersion, type ContentHeader } from '../../protection/content-header.ts';
import { refusalError, useChain } from '../../rights/enforce.ts';
import { type Action, ACTIONS } from '../../rights/rights.ts';
import type { SecureState } from '../../rights/secstate.ts';
import type { OutputLevels } from '../../rights/situation.ts';
import { Device } from './device.ts';
import { LicenseServer } from './license-server.ts';
import { folderStore, type LicenseStore } from './license-store.ts';
import { type Released, Requests } from './requests.ts';
import { inOrderOfUse, type RightState, rightState } from './selection.ts';
import { referenceTo, type Standing, survey } from './survey.ts';
import { type Chain, type Facts, Wallet } from './wallet.ts';

export interface DeviceOptions {
  /** The license service's URL. Tokens go here, and never to a URL that a file names. */
  readonly server: string;
  /** The SHA-256 of the service's root certificate, in hexadecimal. */
  readonly root: string;
  /** By default, a folder in the user's home. */
  readonly store?: LicenseStore;
  /** The contents of files from `keyreel app issue`. */
  readonly applications?: readonly ApplicationIdentity[];
  /** The protection that the application gives its outputs, for licenses that demand some. */
  readonly outputs?: OutputLevels;
  readonly clock?: Clock;
  readonly signal?: AbortSignal;
}

/** Leave to do something once. Nothing has been spent yet. */
export interface Permit {
  /** Whether the license that will be tried first grants the right to copy. */
  readonly allowsCopy: boolean;
  spend(): Promise<Released & { readonly license: License }>;
}

export class LicenseClient {
  readonly wallet: Wallet;
  readonly requests: Requests;
  readonly #proofs: Proofs;

  static async open(options: DeviceOptions): Promise<LicenseClient> {
    const server = new LicenseServer(options.server);
    const device = await Device.open(
      options.store ?? folderStore(),
      parseFingerprint(options.root),
    );
    return new LicenseClient(device, server, options);
  }

  private constructor(
    readonly device: Device,
    readonly server: LicenseServer,
    private readonly options: DeviceOptions,
  ) {
    this.wallet = new Wallet(device, options.clock ?? systemClock);
    this.requests = new Requests(device, server, options.signal);
    this.#proofs = proveApplications(options.applications ?? [], device.id);
  }

  /** Whether the file demands a later security version than the device has. */
  async needsUpgrade({ securityVersion }: ContentHeader): Promise<boolean> {
    if (securityVersion === undefined) return false;
    const credentials = await this.device.credentials();
    return !credentials || compareVersions(credentials.device.level, securityVersion) < 0;
  }

  /** Without a header, this is predelivery: the license comes before the file. */
  async acquire(token: string, header?: ContentHeader): Promise<License[]> {
    if (header && (await this.needsUpgrade(header))) await this.requests.individualize();
    const challenge = { token, header: header?.xml, applications: this.#proofs };
    return this.store(await this.requests.acquire(challenge), header);
  }

  restore(voucher: string): Promise<string[]> {
    return this.requests.restore(voucher, this.#proofs);
  }

  async store(
    documents: readonly string[],
    header?: ContentHeader,
    restored?: SecureState,
  ): Promise<License[]> {
    const licenses = documents.map((xml) => this.wallet.open(xml));
    const { licenses: held } = await this.device.read();
    const isNew = ({ lid }: License): boolean => !held.some((other) => other.lid === lid);
    if (licenses.filter(isNew).some(reliesOnClock)) {
      const { time } = await this.requests.queryState([]);
      this.wallet.assertClockAgrees(time);
      await this.wallet.learnTime(time);
    }
    const facts = await this.facts(header);
    for (const license of licenses) await this.wallet.store(license, facts, restored);
    return licenses;
  }

  /** DRM_LICENSE_STATE_DATA for each right. Asking never consumes. */
  async state(header: ContentHeader): Promise<RightState[]> {
    const standings = await survey(this.wallet, this.requests, header, await this.facts(header));
    const unknown = standings.find(({ links }) => hasCode(links, 'unavailable', 'tampered-header'));
    if (unknown?.links instanceof KeyreelError) throw unknown.links;
    return ACTIONS.map((action) => rightState(standings, action));
  }

  /** Raises the newest license's refusal if none allows the action. */
  async authorize(header: ContentHeader, action: Action, playlist?: string): Promise<Permit> {
    const facts = { ...(await this.facts(header)), playlist };
    const standings = await survey(this.wallet, this.requests, header, facts);
    const refusals: KeyreelError[] = [];
    const allowed: Standing[] = [];
    for (const standing of standings) {
      const refusal = await this.#refusalOf(standing, action, facts);
      if (refusal) refusals.push(refusal);
      else allowed.push(standing);
    }
    const [first, ...others] = inOrderOfUse(allowed, action);
    if (!first) {
      const refusal = refusals[0] ?? new KeyreelError('license-required', NO_LICENSE);
      return this.#appeal(standings[0], refusal, (chain) =>
        this.#spend(chain, header, action, facts),
      );
    }
    assertSecurityVersion(header, facts.securityVersion);

    const spend = async (chain: Chain, rest: Chain[]): ReturnType<Permit['spend']> => {
      try {
        return { license: chain[0], ...(await this.#spend(chain, header, action, facts)) };
      } catch (error) {
        // Another device may have taken the last use. An unanswered request may have been charged.
        const [next, ...later] = rest;
        if (!next || !(error instanceof KeyreelError) || error.code === 'unavailable') throw error;
        return spend(next, later);
      }
    };
    return {
      allowsCopy: allowsCopy(first),
      spend: () => spend(first, others),
    };
  }

  /** The service has the last word on what it enforces, and so gets to record the refusal. */
  async #appeal(
    standing: Standing | undefined,
    refusal: KeyreelError,
    spend: (chain: Chain) => Promise<Released>,
  ): Promise<Permit> {
    const decided = !(standing?.links instanceof KeyreelError) || refusal.code === 'revoked';
    if (standing?.chain[0].enforcement !== 'server' || !decided) throw refusal;
    const { chain } = standing;
    const released = await spend(chain).catch(() => Promise.reject(refusal));
    return {
      allowsCopy: allowsCopy(chain),
      spend: () => Promise.resolve({ ...released, license: chain[0] }),
    };
  }

  async #refusalOf(
    { chain, links }: Standing,
    action: Action,
    facts: Facts,
  ): Promise<KeyreelError | undefined> {
    if (links instanceof KeyreelError) return links;
    const refusal = useChain(links, action)[0]?.refusal;
    if (refusal && chain[0].enforcement === 'device')
      await this.wallet.keepRefusal(chain, action, facts);
    return refusal && refusalError(refusal);
  }

  #spend(chain: Chain, header: ContentHeader, action: Action, facts: Facts): Promise<Released> {
    if (chain[0].enforcement === 'device') return this.wallet.spend(chain, action, facts);
    const { outputs, playlist } = facts;
    const licenses = chain.map(referenceTo);
    return this.requests.use({
      action,
      header: header.xml,
      licenses,
      applications: this.#proofs,
      outputs,
      playlist,
    });
  }

  async facts(header?: ContentHeader): Promise<Facts> {
    const credentials = await this.device.credentials();
    return {
      securityVersion: credentials?.device.level ?? '0',
      applications: credentials
        ? verifyApplications(this.#proofs, this.device.id, credentials.root)
        : [],
      outputs: this.options.outputs,
      content: header && fieldsOf(header.root),
    };
  }
}

const NO_LICENSE = 'This file needs a license. Get a token for it.';

/** A portable license is left out, since it is stored with no service at hand. */
function reliesOnClock({ enforcement, parent, rights }: License): boolean {
  return (
    enforcement === 'device' &&
    parent === undefined &&
    /datetime|onClockRollback":/.test(JSON.stringify(rights))
  );
}

function allowsCopy(chain: Chain): boolean {
  return chain.every(({ rights }) => rights.onAction.Copy);
}
