import type { HttpBindings } from '@hono/node-server';
import { Hono } from 'hono';
import * as z from 'zod';
import { getAsset, pageAssets, uploadAsset } from '../../service/ingest/assets.ts';
import { retryAsset } from '../../service/ingest/retry.ts';
import type { Operator } from '../../service/operator.ts';
import { inspectPublished } from '../published-header.ts';
import { cursor, queryOf, text } from './input.ts';

const status = z.enum(['queued', 'packaging', 'ready', 'failed']).optional();

export function libraryRoutes(operator: Operator): Hono<{ Bindings: HttpBindings }> {
  const routes = new Hono<{ Bindings: HttpBindings }>();
  routes
    .get('/assets', async (c) => {
      const query = queryOf(c, { status, prefix: text.optional(), cursor });
      return c.json(await pageAssets(operator, query, query.cursor));
    })
    .get('/asset', async (c) => c.json(await getAsset(operator, queryOf(c, { key: text }).key)))
    .put('/asset', async (c) => {
      const { key, policy } = queryOf(c, { key: text, policy: text.optional() });
      const size = Number(c.req.header('Content-Length') ?? 0);
      return c.json(await uploadAsset(operator, key, c.env.incoming, { size, policy }));
    })
    .get('/asset/header', async (c) =>
      c.json(await inspectPublished(operator.packaged, queryOf(c, { key: text }).key)),
    )
    .post('/asset/retry', async (c) =>
      c.json(await retryAsset(operator, queryOf(c, { key: text }).key)),
    );
  return routes;
}
