// The stored form of a device. One seal covers it all, so no part can be edited or dropped alone.
import { createHmac } from 'node:crypto';
import * as z from 'zod';
import { KeyreelError } from '../../common/errors.ts';
import { parseJson, validate } from '../../common/json.ts';
import { secureStateSchema } from '../../rights/secstate.ts';

const FORMAT = 1;
const SUBJECT = { name: 'The license store', code: 'tampered-store' } as const;

const recordSchema = z.object({
  /** PEM. */
  privateKey: z.string(),
  /** The device's certificate, the issuer's and the root, once it is individualized. */
  chain: z.array(z.string()),
  /** secstate.global.saveddatetime, in milliseconds. */
  savedTime: z.number(),
  /** Oldest first. The state is empty under server enforcement. */
  licenses: z.array(
    z.object({
      lid: z.string(),
      kid: z.string(),
      xml: z.string(),
      state: secureStateSchema,
      /** The device's saved time as it was before the service turned it back. */
      savedTime: z.number().optional(),
    }),
  ),
});

const sealedSchema = z.object({ format: z.number(), device: z.unknown(), seal: z.string() });

export type DeviceRecord = z.infer<typeof recordSchema>;

function sealOf(device: unknown, privateKey: string): string {
  return createHmac('sha256', privateKey).update(JSON.stringify(device)).digest('base64');
}

export function sealRecord(device: DeviceRecord): string {
  return JSON.stringify({ format: FORMAT, device, seal: sealOf(device, device.privateKey) });
}

export function openRecord(text: string): DeviceRecord {
  try {
    const { format, device, seal } = parseJson(text, sealedSchema, SUBJECT);
    if (format > FORMAT) {
      throw new KeyreelError('unsupported-version', `${SUBJECT.name} is from a newer Keyreel.`);
    }
    const record = validate(device, recordSchema, SUBJECT);
    if (format === FORMAT && seal === sealOf(device, record.privateKey)) return record;
  } catch (error) {
    if (!(error instanceof KeyreelError) || error.code !== SUBJECT.code) throw error;
  }
  throw new KeyreelError(
    SUBJECT.code,
    `${SUBJECT.name} has been edited or damaged. Delete it to start again as a new device.`,
  );
}
