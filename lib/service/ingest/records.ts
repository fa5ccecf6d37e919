// The table's records of the library.
import type { Key } from '../../aws/table-item.ts';
import { newContentId, newKeyId } from '../../keys/ids.ts';

export const ASSETS = 'ASSET';

export type AssetStatus = 'queued' | 'packaging' | 'ready' | 'failed';

/** What a key in the ingest bucket gets once, and keeps through every new upload. */
interface AssetIdentity {
  readonly key: string;
  readonly cid: string;
  readonly kid: string;
  readonly seedId: string;
}

export interface AssetRecord extends AssetIdentity {
  readonly status: AssetStatus;
  /** The upload that the status speaks of. */
  readonly versionId: string;
  readonly updatedAt: string;
  /** The queue message that is doing the work. */
  readonly owner?: string;
  /** Why it failed or, while it is packaging, why the last try did. */
  readonly error?: string;
  readonly staged?: StagedOutput;
  readonly warnings?: readonly string[];
  readonly policy?: string;
  readonly bytes?: number;
  readonly attributes?: Readonly<Record<string, string>>;
}

/** An output that was about to be committed, and all that is needed to finish its job. */
export interface StagedOutput {
  /** Also in the object's metadata, which tells whether the commit happened. */
  readonly id: string;
  readonly uploadId: string;
  /** Of the upload that it was made from. */
  readonly versionId: string;
  readonly uplink?: string;
  readonly result: Pick<AssetRecord, 'policy' | 'warnings' | 'bytes' | 'attributes'>;
}

/** A published title by its content ID, which is how tokens name it. */
export interface ContentRecord extends AssetIdentity {
  readonly policy?: string;
  readonly uplink?: string;
}

export function statusPartition(status: AssetStatus): string {
  return `${ASSETS}#${status}`;
}

export function assetKey(key: string): Key<AssetRecord> {
  return {
    pk: ASSETS,
    sk: key,
    place: ({ status, updatedAt }) => ({ first: [statusPartition(status), updatedAt] }),
  };
}

export function contentKey(cid: string): Key<ContentRecord> {
  return { pk: `CONTENT#${cid}`, sk: '-' };
}

export function identityOf({ key, cid, kid, seedId }: AssetIdentity): AssetIdentity {
  return { key, cid, kid, seedId };
}

export function newIdentity(key: string, seedId: string): AssetIdentity {
  return { key, cid: newContentId(), kid: newKeyId(), seedId };
}
