import type { Asset } from '../service/ingest/assets.ts';

export function describeAsset({ key, status, cid, kid, error, warnings }: Asset): string {
  const notes = error === null ? [`content ID ${cid}, key ID ${kid}`] : [error];
  const details = [...notes, ...warnings.map((warning) => `warning: ${warning}`)];
  return [`${key}: ${status}`, ...details].join('\n  ');
}
