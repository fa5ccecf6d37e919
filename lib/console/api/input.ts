// Names and IDs travel in the query, because a path would lose their slashes and dots.
import type { Context } from 'hono';
import * as z from 'zod';
import { KeyreelError } from '../../common/errors.ts';
import { validate } from '../../common/json.ts';

const MAX_BODY_BYTES = 256 * 1024;

export const text = z.string().min(1).max(1024);
export const cursor = z.base64url().max(8192).optional();

export function queryOf<Shape extends z.ZodRawShape>(
  c: Context,
  shape: Shape,
): z.infer<z.ZodObject<Shape>> {
  const subject = { name: 'The request', code: 'invalid-argument' } as const;
  return validate(c.req.query(), z.object(shape), subject);
}

export async function smallBodyOf(c: Context): Promise<string> {
  if (Number(c.req.header('Content-Length')) <= MAX_BODY_BYTES) return c.req.text();
  throw new KeyreelError('too-large', `Send at most ${MAX_BODY_BYTES} bytes, with their length.`);
}
