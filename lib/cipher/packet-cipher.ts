// The cipher as the rest of Keyreel sees it. Packets are independent, so any run of them will do.
import { parsePacket, tryPacket } from '../asf/packet.ts';
import { KeyreelError } from '../common/errors.ts';
import { type Direction, UnitCipher } from './unit-cipher.ts';

/** Small enough to stay in a core's own cache, and large enough to find units of like length. */
const BATCH_BYTES = 256 * 1024;
const MIN_BATCH_PACKETS = 8;

/**
 * Works in place on whole packets, and changes their payloads and nothing else. `first` is the
 * number of the first packet, for errors. After an error the run is part done and must not be used.
 */
export type Transform = (packets: Buffer, first: number) => void;

export interface PacketCipher {
  readonly encrypt: Transform;
  readonly decrypt: Transform;
  /** Also decrypts the result, and compares that with what came in. */
  readonly encryptAndVerify: Transform;
}

/** What to do with a packet that cannot be read. Only a player may leave one as it is. */
export type OnDamage = 'refuse' | 'skip';

export function createPacketCipher(
  contentKey: Uint8Array,
  packetSize: number,
  onDamage: OnDamage = 'refuse',
): PacketCipher {
  const batchPackets = Math.max(MIN_BATCH_PACKETS, Math.floor(BATCH_BYTES / packetSize / 8) * 8);
  const cipher = new UnitCipher(contentKey, batchPackets * packetSize);

  function run(direction: Direction, batch: Buffer, first: number): Buffer {
    cipher.media.set(batch);
    cipher.apply(
      direction,
      unitsIn(batch, packetSize, first, direction === 'decrypt' && onDamage === 'skip'),
    );
    return cipher.media.subarray(0, batch.length);
  }

  function verified(batch: Buffer, first: number): Buffer {
    const encrypted = Buffer.from(run('encrypt', batch, first));
    if (run('decrypt', encrypted, first).equals(batch)) return encrypted;
    throw new KeyreelError('verify-failed', `The packets from ${first} on do not decrypt rightly.`);
  }

  const inBatches =
    (transform: (batch: Buffer, first: number) => Buffer) => (packets: Buffer, first: number) => {
      if (packets.length % packetSize !== 0) throw new RangeError('The run ends inside a packet.');
      for (let at = 0; at < packets.length; at += cipher.media.length) {
        const batch = packets.subarray(at, at + cipher.media.length);
        batch.set(transform(batch, first + at / packetSize));
      }
    };
  return {
    encrypt: inBatches((batch, first) => run('encrypt', batch, first)),
    decrypt: inBatches((batch, first) => run('decrypt', batch, first)),
    encryptAndVerify: inBatches(verified),
  };
}

/** The start and end of each payload. */
function unitsIn(packets: Buffer, packetSize: number, first: number, lenient: boolean): number[] {
  const units: number[] = [];
  for (let at = 0; at < packets.length; at += packetSize) {
    // A plain view is much cheaper to make than a Buffer.
    const packet = new Uint8Array(packets.buffer, packets.byteOffset + at, packetSize);
    const parsed = lenient ? tryPacket(packet) : parsePacket(packet, first + at / packetSize);
    for (const { start, end } of parsed?.payloads ?? []) {
      units.push(at + start, at + end);
    }
  }
  return units;
}
