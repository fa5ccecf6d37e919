// Finds the licenses that allow an action, and spends one, on the device or at the service.
import { KeyreelError } from '../../common/errors.ts';
import type { Proofs } from '../../license/applications.ts';
import type { License } from '../../license/license.ts';
import { assertSecurityVersion, type ContentHeader } from '../../protection/content-header.ts';
import { refusalError, useChain } from '../../rights/enforce.ts';
import type { Action } from '../../rights/rights.ts';
import type { Released, Requests } from './requests.ts';
import { inOrderOfUse } from './selection.ts';
import { referenceTo, type Standing, survey } from './survey.ts';
import type { Chain, Facts, Wallet } from './wallet.ts';

const NO_LICENSE = 'This file needs a license. Get a token for it.';

/** Leave to do something once. Nothing has been spent yet. */
export interface Permit {
  /** Whether the license that will be tried first grants the right to copy. */
  readonly allowsCopy: boolean;
  spend(): Promise<Released & { readonly license: License }>;
}

export class Authorizer {
  constructor(
    private readonly wallet: Wallet,
    private readonly requests: Requests,
    private readonly proofs: Proofs,
  ) {}

  async authorize(header: ContentHeader, action: Action, facts: Facts): Promise<Permit> {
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
      applications: this.proofs,
      outputs,
      playlist,
    });
  }
}

function allowsCopy(chain: Chain): boolean {
  return chain.every(({ rights }) => rights.onAction.Copy);
}
