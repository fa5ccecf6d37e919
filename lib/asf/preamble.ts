// All that comes before the first packet: the header, and the start of the Data object (section 5.1).
import { KeyreelError } from '../common/errors.ts';
import { GUID, GUID_BYTES, readGuid } from './guids.ts';
import { type AsfHeader, BROADCAST_FLAG, FILE_FIELD, parseHeader, TICKS_PER_MS } from './header.ts';
import { damaged, readU64, writeU64 } from './objects.ts';

export const DATA_PREFIX_BYTES = 50;
const DATA_PACKET_COUNT_OFFSET = 40;
/** Live encoders write this, or 0, for a count that they do not know. */
const UNKNOWN_COUNT = 0xffffffff;

export interface Preamble {
  readonly header: AsfHeader;
  readonly dataPrefix: Buffer;
  /** The offset of the first packet. */
  readonly packetsStart: number;
  readonly packetSize: number;
  /** Unknown for a broadcast, and for a file that its encoder never finished. */
  readonly declaredPackets: number | undefined;
}

export function noPackets(): never {
  throw new KeyreelError('no-packets', 'The file has a header but no media packets.');
}

/** `dataPrefix` is the `DATA_PREFIX_BYTES` that follow the header, or as many as there are. */
export function parsePreamble(header: AsfHeader, dataPrefix: Buffer): Preamble {
  if (dataPrefix.length < DATA_PREFIX_BYTES) noPackets();
  if (readGuid(dataPrefix) !== GUID.data) {
    damaged(`its header ends at byte ${header.bytes.length}, and no Data object starts there`);
  }
  const { broadcast, packetSize, packetCount } = header.file;
  const claims = [
    (readU64(dataPrefix, GUID_BYTES) - DATA_PREFIX_BYTES) / packetSize,
    readU64(dataPrefix, DATA_PACKET_COUNT_OFFSET),
    packetCount,
  ];
  const isCount = (claim: number): boolean =>
    Number.isInteger(claim) && claim > 0 && claim < UNKNOWN_COUNT;
  return {
    header,
    dataPrefix,
    packetsStart: header.bytes.length + DATA_PREFIX_BYTES,
    packetSize,
    declaredPackets: broadcast ? undefined : claims.find(isCount),
  };
}

/** What follows a preamble. */
export interface Extent {
  readonly packetCount: number;
  readonly trailerSize: number;
}

/** Writes `header` in place of the original's, with sizes and counts that fit `extent`. */
export function writePreamble(original: Preamble, header: AsfHeader, extent?: Extent): Buffer {
  const bytes = Buffer.concat([header.bytes, original.dataPrefix]);
  if (header.file.broadcast || !extent) return bytes;

  const file = bytes.subarray(header.file.offset);
  const data = bytes.subarray(header.bytes.length);
  const { packetCount, trailerSize } = extent;
  const packetBytes = packetCount * original.packetSize;
  writeU64(file, FILE_FIELD.fileSize, bytes.length + packetBytes + trailerSize);
  writeU64(file, FILE_FIELD.packetCount, packetCount);
  writeU64(data, GUID_BYTES, DATA_PREFIX_BYTES + packetBytes);
  writeU64(data, DATA_PACKET_COUNT_OFFSET, packetCount);

  // The header is written before the last packet is seen, so a cut file's durations are estimates.
  const share = packetCount / (original.declaredPackets ?? packetCount);
  if (share < 1) {
    const { prerollMs, durationMs = 0 } = header.file;
    writeU64(file, FILE_FIELD.playDuration, (prerollMs + durationMs * share) * TICKS_PER_MS);
    writeU64(file, FILE_FIELD.sendDuration, readU64(file, FILE_FIELD.sendDuration) * share);
  }
  return bytes;
}

/** A copy that is marked as a broadcast, whose sizes a reader then ignores, or as not one. */
export function withBroadcastFlag(header: AsfHeader, broadcast: boolean): AsfHeader {
  const bytes = Buffer.from(header.bytes);
  // The other flag says that the file can seek, which a broadcast cannot.
  const others = bytes.readUInt32LE(header.file.offset + FILE_FIELD.flags) & ~BROADCAST_FLAG;
  bytes.writeUInt32LE(
    broadcast ? BROADCAST_FLAG : others >>> 0,
    header.file.offset + FILE_FIELD.flags,
  );
  return parseHeader(bytes);
}

/** What was received of a broadcast. */
export interface Received {
  readonly packetCount: number;
  readonly lastSendMs: number;
  readonly lastPresentationMs: number;
}

/** The preamble of an ordinary file that holds just what was received. */
export function writeRecordingPreamble(original: Preamble, received: Received): Buffer {
  const header = withBroadcastFlag(original.header, false);
  const { packetCount, lastSendMs, lastPresentationMs } = received;
  const bytes = writePreamble(original, header, { packetCount, trailerSize: 0 });
  if (packetCount === original.declaredPackets) return bytes;
  const file = bytes.subarray(header.file.offset);
  writeU64(file, FILE_FIELD.playDuration, lastPresentationMs * TICKS_PER_MS);
  writeU64(file, FILE_FIELD.sendDuration, lastSendMs * TICKS_PER_MS);
  return bytes;
}
