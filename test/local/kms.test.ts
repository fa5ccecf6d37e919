import { randomBytes } from 'node:crypto';
import { statSync } from 'node:fs';
import { KMS } from '@aws-sdk/client-kms';
import { KMS_KEY as KeyId } from '../../lib/local/account.ts';
import { startKms } from '../../lib/local/kms.ts';
import { useScratch } from '../support/scratch.ts';
import { clientConfig } from './support.ts';

const scratch = useScratch();
const servers = [];
afterAll(() => Promise.all(servers.map((server) => server.close())));

async function connect(keyFile = scratch()) {
  servers.push(await startKms(keyFile));
  return new KMS(clientConfig(servers.at(-1).url));
}

test('a secret comes back under the same private key file and context', async () => {
  const [keyFile, Plaintext] = [scratch(), randomBytes(4096)];
  const [first, second] = [await connect(keyFile), await connect(keyFile)];
  const sealed = await first.encrypt({ KeyId, Plaintext, EncryptionContext: { a: '1', b: '2' } });
  const opened = await second.decrypt({ ...sealed, EncryptionContext: { b: '2', a: '1' } });
  expect(Buffer.from(opened.Plaintext)).toEqual(Plaintext);
  expect(Buffer.from(sealed.CiphertextBlob).includes(Plaintext.subarray(0, 16))).toBe(false);
  expect(statSync(keyFile).mode & 0o777).toBe(0o600);
});

test('another context, another key or a changed byte is refused', async () => {
  const kms = await connect();
  const EncryptionContext = { purpose: 'seed' };
  const sealed = await kms.encrypt({ KeyId, Plaintext: randomBytes(8), EncryptionContext });
  const refuses = (client, change) =>
    expect(client.decrypt({ ...sealed, EncryptionContext, ...change })).rejects.toMatchObject({
      name: 'InvalidCiphertextException',
    });
  await refuses(kms, { EncryptionContext: undefined });
  await refuses(kms, { EncryptionContext: { purpose: 'root-key' } });
  await refuses(await connect(), {});
  await refuses(kms, { CiphertextBlob: sealed.CiphertextBlob.subarray(0, 5) });
  for (const [index, byte] of sealed.CiphertextBlob.entries()) {
    await refuses(kms, { CiphertextBlob: sealed.CiphertextBlob.with(index, byte ^ 1) });
  }
});

test.each([
  ['ValidationException', (kms) => kms.encrypt({ KeyId, Plaintext: randomBytes(4097) })],
  ['NotFoundException', (kms) => kms.encrypt({ KeyId: 'other', Plaintext: randomBytes(1) })],
  ['NotImplemented', (kms) => kms.listKeys({})],
])('%s', async (name, call) => {
  await expect(call(await connect())).rejects.toMatchObject({ name });
});
