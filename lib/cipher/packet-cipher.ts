// The cipher as the rest of Keyreel sees it. Packets are independent, so any run of them will do.
import { parsePacket } from '../asf/packet.ts';
import { UnitCipher } from './unit-cipher.ts';

/**
 * Works in place on whole packets, and changes their payloads and nothing else. `first` is the
 * number of the first packet, for errors. After an error the run is part done and must not be used.
 */
export interface PacketCipher {
  encrypt(packets: Buffer, first: number): void;
  decrypt(packets: Buffer, first: number): void;
}

export function createPacketCipher(contentKey: Uint8Array, packetSize: number): PacketCipher {
  const cipher = new UnitCipher(contentKey);
  const eachUnit = (direction: keyof PacketCipher) => (packets: Buffer, first: number) => {
    if (packets.length % packetSize !== 0) throw new RangeError('The run ends inside a packet.');
    for (let at = 0; at < packets.length; at += packetSize) {
      const packet = packets.subarray(at, at + packetSize);
      for (const { start, end } of parsePacket(packet, first + at / packetSize).payloads) {
        cipher[direction](packet.subarray(start, end));
      }
    }
  };
  return { encrypt: eachUnit('encrypt'), decrypt: eachUnit('decrypt') };
}
