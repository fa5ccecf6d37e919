// The packaging job: one upload in, one protected file out.
import type { Bucket, ObjectVersion } from '../../aws/bucket.ts';
import { KeyreelError } from '../../common/errors.ts';
import { compareVersions } from '../../common/versions.ts';
import { protect } from '../../packager/protect.ts';
import { findPolicy } from '../licensing/policies.ts';
import { isSameJob, type Library, pointAt, settle } from './asset-status.ts';
import type { UploadEvent } from './notifications.ts';
import { assetKey, type AssetRecord, contentKey, identityOf } from './records.ts';
import { fromMetadata } from './settings.ts';

export interface Packaging extends Library {
  readonly packaged: Bucket;
  readonly licenseUrl: string;
}

/**
 * A bad file ends as a failed asset. A passing fault is thrown, so that the message comes again.
 * Gives nothing when the event is stale or a duplicate.
 */
export async function packageUpload(
  packaging: Packaging,
  { key, versionId }: UploadEvent,
  messageId: string,
): Promise<AssetRecord | undefined> {
  const { asset, source } = await pointAt(
    packaging,
    key,
    { status: 'packaging', versionId, owner: messageId },
    ({ status, owner }) => status === 'queued' || (status === 'packaging' && owner === messageId),
  );
  if (!asset || !source) return undefined;
  let outcome: Partial<AssetRecord>;
  try {
    outcome = await publish(packaging, asset, source);
  } catch (error) {
    if (!(error instanceof KeyreelError) || error.code === 'unavailable') throw error;
    outcome = { status: 'failed', error: error.message };
  }
  return settle(packaging, asset, outcome);
}

async function publish(
  { table, keys, ingest, packaged, licenseUrl }: Packaging,
  asset: AssetRecord,
  source: ObjectVersion,
): Promise<Partial<AssetRecord>> {
  const {
    policy,
    attributes = {},
    uplink,
    securityVersion,
    allowTruncated,
  } = fromMetadata(source.metadata);
  const { kid, cid } = asset;
  if (policy !== undefined) await findPolicy(table.snapshot(), policy);
  const keyring = await keys.keyring();
  const authority = await keys.authority(keyring);
  const writer = packaged.writer(asset.key, { contentType: 'video/x-ms-asf' });
  try {
    const result = await protect(
      { chunks: ingest.read(source), size: source.size },
      (chunk) => writer.write(chunk),
      {
        fields: { kid, cid, licenseUrl, uplink, securityVersion, attributes },
        key: await keys.derive(keyring, asset.seedId, kid),
        signingKey: await authority.privateKey('packager-key'),
        allowTruncated,
        verify: true,
      },
    );
    await writer.end();

    // The order matters. A newer job that starts after the check below changes the ETag when it
    // publishes, so this commit cannot land on top of it.
    const published = await packaged.head(asset.key);
    if (!isSameJob((await table.get(assetKey(asset.key)))?.value, asset)) return {};
    await table.put(contentKey(cid), { ...identityOf(asset), policy, uplink });
    await writer.commit(published?.eTag);

    const { warnings, bytes } = result;
    if (compareVersions(securityVersion ?? '0', keyring.securityVersion) > 0) {
      warnings.push(
        `No device can play it until \`keyreel keys security-version\` reaches ${securityVersion ?? ''}.`,
      );
    }
    return { status: 'ready', policy, warnings, bytes, attributes: result.attributes };
  } finally {
    await writer.close();
  }
}
