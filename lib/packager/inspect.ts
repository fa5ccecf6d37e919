// Says what a file is. It reads every packet, so that `clear` means that the file can be packaged.
import { ChunkReader } from '../asf/chunk-reader.ts';
import { BodyReader, readHeader } from '../asf/file-reader.ts';
import type { AsfHeader } from '../asf/header.ts';
import { parsePacket } from '../asf/packet.ts';
import { type StreamSummary, summarizeStreams } from '../asf/stream-summary.ts';
import { readTags } from '../asf/tags.ts';
import { type ErrorCode, KeyreelError } from '../common/errors.ts';
import type { ContentHeaderFields } from '../protection/content-header.ts';
import { isProtected, readProtection } from '../protection/protection-objects.ts';
import type { MediaInput } from './protect.ts';

/** A field is missing if the file lacks it, or if the fault comes before it. */
export interface Inspection {
  /** A protected file stays `protected` even if it has a fault. */
  state: 'clear' | 'protected' | 'damaged';
  code?: ErrorCode;
  error?: string;
  warnings: string[];
  streams: StreamSummary[];
  broadcast?: boolean;
  durationMs?: number;
  packetSize?: number;
  packets?: number;
  tags?: Record<string, string>;
  kid?: string;
  cid?: string;
  licenseUrl?: string;
  v1LicenseUrl?: string;
  /** As it stands in the file: its signature is not checked. */
  contentHeader?: ContentHeaderFields & { checksum?: string; xml: string };
}

export async function inspect({ chunks, size }: MediaInput): Promise<Inspection> {
  const found: Inspection = { state: 'clear', warnings: [], streams: [] };
  const input = new ChunkReader(chunks);
  try {
    const header = await readHeader(input);
    Object.assign(found, describeHeader(header));
    Object.assign(found, describeProtection(header));
    return { ...found, ...(await checkBody(await BodyReader.open(input, header, { size }))) };
  } catch (error) {
    if (!(error instanceof KeyreelError)) throw error;
    const state = found.state === 'protected' ? 'protected' : 'damaged';
    return { ...found, state, code: error.code, error: error.message };
  } finally {
    await input.close();
  }
}

function describeHeader(header: AsfHeader): Partial<Inspection> {
  const { broadcast, durationMs, packetSize } = header.file;
  return {
    state: isProtected(header) ? 'protected' : 'clear',
    streams: summarizeStreams(header, isProtected(header)),
    broadcast,
    durationMs,
    packetSize,
    tags: readTags(header),
  };
}

function describeProtection(header: AsfHeader): Partial<Inspection> {
  const { kid, v1LicenseUrl, contentHeader } = readProtection(header) ?? {};
  if (!contentHeader) return { kid, v1LicenseUrl };
  const { cid, licenseUrl, securityVersion, uplink, attributes, checksum, xml } = contentHeader;
  const fields = { kid: contentHeader.kid, cid, licenseUrl, securityVersion, uplink, attributes };
  return {
    kid,
    cid,
    licenseUrl,
    v1LicenseUrl,
    contentHeader: { ...fields, checksum: checksum?.toString('base64'), xml },
  };
}

async function checkBody(body: BodyReader): Promise<Partial<Inspection>> {
  const { packetSize } = body.preamble;
  for await (const { packets, first } of body.runs()) {
    for (let at = 0; at < packets.length; at += packetSize) {
      parsePacket(packets.subarray(at, at + packetSize), first + at / packetSize);
    }
  }
  await body.trailer();
  return { packets: body.packetCount, warnings: body.warnings };
}
