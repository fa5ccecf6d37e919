// The routes and messages between a player and the license service.
import * as z from 'zod';
import { MAX_HEADER_LENGTH } from '../protection/content-header.ts';

export const ROUTES = {
  individualize: '/v1/individualize',
  license: '/v1/license',
} as const;

export type Route = keyof typeof ROUTES;

export const MAX_REQUEST_BYTES = 128 * 1024;
const MAX_TOKEN_LENGTH = 8192;

/** The body of every POST: a compact JWS that the device signed. */
export const envelopeSchema = z.object({ request: z.string() });

export const individualizedSchema = z.object({
  /** The device's certificate, then the issuer's, then the root. */
  chain: z.tuple([z.string(), z.string(), z.string()]),
});

export const challengeSchema = z.object({
  token: z.string().max(MAX_TOKEN_LENGTH).optional(),
  header: z.string().max(MAX_HEADER_LENGTH),
});

export const licensesSchema = z.object({ licenses: z.array(z.string()).max(2) });

/** RFC 9457 problem details, with Keyreel's error code. */
export const problemSchema = z.object({ code: z.string(), detail: z.string() });

export type Individualized = z.infer<typeof individualizedSchema>;
export type Challenge = z.infer<typeof challengeSchema>;
export type Licenses = z.infer<typeof licensesSchema>;
