// Finds every chain of licenses that a device holds for a file, and how each one stands.
import { KeyreelError } from '../../common/errors.ts';
import { decodePublicKey } from '../../keys/rsa.ts';
import { fieldsOf, type License } from '../../license/license.ts';
import { type LicenseReference, MAX_LICENSES_A_QUERY } from '../../license/messages.ts';
import { type ContentHeader, isHeaderSignedBy } from '../../protection/content-header.ts';
import type { Link } from '../../rights/enforce.ts';
import { errorFrom } from './license-server.ts';
import type { Requests } from './requests.ts';
import type { Chain, Facts, Wallet } from './wallet.ts';

export interface Standing {
  readonly chain: Chain;
  /** Its links, or why they cannot be had. */
  readonly links: readonly Link[] | KeyreelError;
}

export function referenceTo({ lid, kid, user }: License): LicenseReference {
  return { lid, kid, user };
}

/** Newest first. The service is asked once, and only if it enforces one of them. */
export async function survey(
  wallet: Wallet,
  requests: Requests,
  header: ContentHeader,
  facts: Facts,
): Promise<Standing[]> {
  const leaves = await wallet.licenses(header.kid);
  const chains = (await Promise.all(leaves.map((leaf) => chainsFrom(leaf, wallet)))).flat();
  const remote = chains.flat().filter(({ enforcement }) => enforcement === 'server');
  const answers = await askService(remote, wallet, requests, facts);

  async function linksOf(chain: Chain): Promise<Standing['links']> {
    const [leaf, root] = chain;
    if (!vouchesFor(leaf, header)) {
      return new KeyreelError('tampered-header', 'The content header has been tampered with.');
    }
    if (leaf.uplink !== undefined && !root) {
      return new KeyreelError('no-uplink-license', 'This title needs a subscription.');
    }
    if (leaf.enforcement === 'device') return wallet.links(chain, facts);
    const links = chain.flatMap(({ lid }) => answers.get(lid) ?? []);
    return links.find((link) => link instanceof KeyreelError) ?? (links as Link[]);
  }

  const standings: Standing[] = [];
  for (const chain of chains) standings.push({ chain, links: await linksOf(chain) });
  return standings;
}

function vouchesFor({ contentPublicKey }: License, header: ContentHeader): boolean {
  return (
    contentPublicKey !== undefined && isHeaderSignedBy(header, decodePublicKey(contentPublicKey))
  );
}

async function chainsFrom(leaf: License, wallet: Wallet): Promise<Chain[]> {
  const roots = (leaf.uplink === undefined ? [] : await wallet.licenses(leaf.uplink)).filter(
    ({ user, enforcement, uplink }) =>
      user === leaf.user && enforcement === leaf.enforcement && uplink === undefined,
  );
  return roots.length === 0 ? [[leaf]] : roots.map((root) => [leaf, root]);
}

async function askService(
  licenses: License[],
  wallet: Wallet,
  requests: Requests,
  facts: Facts,
): Promise<Map<string, Link | KeyreelError>> {
  const answers = new Map<string, Link | KeyreelError>();
  const waiting = [...new Map(licenses.map((license) => [license.lid, license])).values()];
  while (waiting.length > 0) {
    const batch = waiting.splice(0, MAX_LICENSES_A_QUERY);
    try {
      const { time, licenses: states } = await requests.queryState(batch.map(referenceTo));
      await wallet.learnTime(time);
      batch.forEach(({ lid, rights, licensor }, index) => {
        const answer = states[index] ?? {
          code: 'unavailable',
          detail: 'The answer is incomplete.',
        };
        if ('code' in answer) return void answers.set(lid, errorFrom(answer));
        const times = { now: new Date(time), savedTime: new Date(answer.savedTime) };
        const situation = { ...facts, ...times, onServer: true, license: fieldsOf(licensor) };
        answers.set(lid, { rights, state: answer.state, situation });
      });
    } catch (error) {
      // A license that the device enforces may still allow the action.
      if (!(error instanceof KeyreelError)) throw error;
      for (const { lid } of [...batch, ...waiting.splice(0)]) answers.set(lid, error);
    }
  }
  return answers;
}
