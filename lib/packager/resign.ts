// Changes a protected file's content header and signs it again. The packets are copied as they are.
import { type ByteSource, chunksOf } from '../asf/byte-source.ts';
import { writePreamble } from '../asf/preamble-writer.ts';
import { KeyreelError } from '../common/errors.ts';
import { writeContentHeader } from '../protection/content-header.ts';
import { addProtection } from '../protection/protection-objects.ts';
import type { OwnerKeys } from './owner-keys.ts';
import type { Write } from './protect.ts';
import { type OpenOptions, openProtected, type RewriteResult } from './protected-file.ts';

type Attributes = Readonly<Record<string, string>>;

interface ResignOptions extends OpenOptions, OwnerKeys {
  /** Each replaces any attribute of that name, in any case. */
  readonly attributes?: Attributes;
  readonly removeAttributes?: readonly string[];
  readonly licenseUrl?: string;
  readonly v1LicenseUrl?: string;
  /** Sign a header whose old signature is not trusted, and warn. */
  readonly adopt?: boolean;
}

const UNTRUSTED =
  "The content header's signature is not from these keys: another packager made it, or it was tampered with.";

export async function resign(
  source: ByteSource,
  write: Write,
  options: ResignOptions,
): Promise<RewriteResult & { attributes: Attributes }> {
  const file = await openProtected(source, options);
  const { layout, contentHeader: old, key, warnings } = file;
  if (!options.trusts(old)) {
    if (!options.adopt) {
      const advice = 'Check it with `keyreel inspect`, and add --adopt to sign it all the same.';
      throw new KeyreelError('tampered-header', `${UNTRUSTED} ${advice}`);
    }
    warnings.push(UNTRUSTED);
  }

  const { kid, cid } = old;
  const attributes = editAttributes(old.attributes, options);
  const licenseUrl = options.licenseUrl ?? old.licenseUrl;
  // The version 1 URL defaults to the license URL, and one that did so moves with it.
  const follows = file.v1LicenseUrl !== undefined && sameUrl(file.v1LicenseUrl, old.licenseUrl);
  const v1LicenseUrl = options.v1LicenseUrl ?? (follows ? licenseUrl : file.v1LicenseUrl);
  const fields = { ...old, attributes, licenseUrl };
  const xml = writeContentHeader(fields, key, await options.signingKey());
  const header = addProtection(layout.header, { kid, v1LicenseUrl, xml });

  const { packetsStart, packetCount, packetSize, trailerSize } = layout;
  const end = packetsStart + packetCount * packetSize + trailerSize;
  await write(writePreamble(layout, header, layout));
  for await (const chunk of chunksOf(source, packetsStart, end)) await write(chunk);
  return { kid, cid, packets: packetCount, warnings, attributes };
}

function sameUrl(stored: string, url = ''): boolean {
  return stored === url || (URL.canParse(url) && stored === new URL(url).href);
}

function editAttributes(
  old: Attributes,
  { attributes = {}, removeAttributes = [] }: ResignOptions,
): Attributes {
  const isAmong = (names: readonly string[], name: string): boolean =>
    names.some((other) => other.toLowerCase() === name.toLowerCase());
  const missing = removeAttributes.find((name) => !isAmong(Object.keys(old), name));
  if (missing !== undefined) {
    throw new KeyreelError('invalid-argument', `The header has no attribute "${missing}".`);
  }
  const gone = [...removeAttributes, ...Object.keys(attributes)];
  const kept = Object.entries(old).filter(([name]) => !isAmong(gone, name));
  return { ...Object.fromEntries(kept), ...attributes };
}
