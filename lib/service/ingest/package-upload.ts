// The packaging job: who may run it, and how it ends.
import { MAX_RECEIVES } from '../../aws/queue-policy.ts';
import { KeyreelError, messageOf } from '../../common/errors.ts';
import { pointAt, settle } from './asset-status.ts';
import type { UploadEvent } from './notifications.ts';
import { type Packaging, publish, resolveStaged } from './publish.ts';
import { assetKey, type AssetRecord } from './records.ts';

const READY = { status: 'ready', error: undefined, staged: undefined } as const;
const MAX_CAUSE_LENGTH = 500;

/**
 * A bad file ends as a failed asset. A passing fault is thrown, so that the message comes again.
 * An event that is stale or a duplicate changes nothing, and gives nothing.
 */
export async function packageUpload(
  packaging: Packaging,
  { key, versionId }: UploadEvent,
  owner: string,
): Promise<AssetRecord | undefined> {
  const { asset, source } = await pointAt(
    packaging,
    key,
    { status: 'packaging', versionId, owner },
    (known) => mayClaim(known, owner),
  );
  if (!asset || !source) return undefined;
  try {
    const result = await publish(packaging, asset, source);
    return result && (await settle(packaging, asset, { ...result, ...READY }));
  } catch (error) {
    if (error instanceof KeyreelError && error.code !== 'unavailable') {
      return settle(packaging, asset, { status: 'failed', error: error.message });
    }
    const cause = packaging.signal.aborted ? 'The function ran out of time.' : messageOf(error);
    // The note is for the last delivery to quote. The fault may well be the table's.
    const note = { error: cause.slice(0, MAX_CAUSE_LENGTH) };
    await settle(packaging, asset, note).catch(() => undefined);
    throw error;
  }
}

/**
 * The last delivery only keeps the books, since whatever ended the others could end it too.
 * True if it leaves the asset failed.
 */
export async function giveUp(
  packaging: Packaging,
  { key, versionId }: UploadEvent,
  owner: string,
): Promise<boolean> {
  const failure = (cause = 'The function crashed, or could not reach its storage.') =>
    ({
      status: 'failed',
      error: `Packaging was tried ${MAX_RECEIVES - 1} times. The last fault: ${cause}`,
    }) as const;

  const known = (await packaging.table.get(assetKey(key)))?.value;
  if (known?.versionId !== versionId) {
    const { source } = await pointAt(packaging, key, { ...failure(), versionId }, () => false);
    return source !== undefined;
  }
  if (!mayClaim(known, owner)) return false;
  const result = await resolveStaged(packaging, known).catch(() => undefined);
  await settle(packaging, known, result ? { ...result, ...READY } : failure(known.error));
  return !result;
}

function mayClaim({ status, owner }: AssetRecord, messageId: string): boolean {
  return status === 'queued' || (status === 'packaging' && owner === messageId);
}
