// Every exchange between the real player and the real service must fit the OpenAPI file.
import { readFileSync } from 'node:fs';
import Ajv from 'ajv/dist/2020.js';
import { parse } from 'yaml';
import { ROUTES } from '../../lib/license/messages.ts';
import { backUp, restore } from '../../lib/player/licensing/backup.ts';
import { certifyApplication } from '../../lib/service/admin/applications.ts';
import { revoke } from '../../lib/service/admin/revocations.ts';
import { projectPath } from '../support/paths.ts';
import { useScratch } from '../support/scratch.ts';
import { attempt, useService } from '../support/service.ts';

const document = parse(readFileSync(projectPath('docs/openapi.yaml'), 'utf8'));
const ajv = new Ajv({ strict: false });
let service;
useService(useScratch()('service'), (started) => (service = started));

const follow = (node) =>
  node.$ref
    ?.split('/')
    .slice(1)
    .reduce((parent, name) => parent[name], document) ?? node;
const payloadOf = (jws) => JSON.parse(Buffer.from(jws.split('.')[1], 'base64url'));

function expectToFit(schema, value) {
  ajv.validate({ ...schema, components: document.components }, value);
  expect(ajv.errors).toBeNull();
}

test('the file describes every route, and every exchange fits it', async () => {
  const exchanges = [];
  service.intercept = async (call, answer) => {
    const response = await answer();
    exchanges.push({ call, response });
    return response;
  };
  const applications = [await certifyApplication(service.admin, { id: 1, level: 2000 })];
  const policy = { playCount: 1, allowCopy: true, allowBackupRestore: true };
  const film = await service.licensed(policy, { applications, outputs: { analogVideo: 200 } });
  for (const action of ['Play', 'Play', 'Copy']) await attempt(film.device, film, action);
  await restore(await service.device(), (await backUp(film.device, () => {})).backup, () => {});
  await revoke(service.admin, 'license', film.license.lid);
  await film.device.state(film.header);
  for (const path of [ROUTES.packagers, ROUTES.license]) await fetch(service.url + path);
  service.settings.storefrontUrl = 'https://shop.example/';
  await fetch(service.url + ROUTES.license, { redirect: 'manual' });

  for (const { call, response } of exchanges) {
    const { responses, ...operation } = document.paths[call.path][call.method.toLowerCase()];
    if (operation.requestBody) {
      const envelope = JSON.parse(call.body);
      expectToFit(follow(operation.requestBody).content['application/json'].schema, envelope);
      expectToFit(operation['x-payload'], payloadOf(envelope.request));
    }
    const [type] = response.headers['content-type'].split(';');
    const body = type.endsWith('json') ? JSON.parse(response.body) : response.body;
    expectToFit(
      follow(responses[response.statusCode] ?? responses.default).content[type].schema,
      body,
    );
    if (body.answer) expectToFit(operation['x-answer'], payloadOf(body.answer));
  }
  expect(Object.keys(document.paths).sort()).toEqual(Object.values(ROUTES).sort());
  expect(new Set(exchanges.map(({ call }) => call.path))).toEqual(new Set(Object.values(ROUTES)));
  expect(new Set(exchanges.map(({ response }) => response.statusCode))).toEqual(
    new Set([200, 303, 403]),
  );
});
