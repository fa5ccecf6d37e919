import { KeyreelError } from '../../lib/common/errors.ts';
import { startGateway } from '../../lib/local/gateway.ts';
import { send } from './support.ts';

const MIB = 1024 * 1024;
const invoke = jest.fn();
let gateway;

beforeAll(async () => (gateway = await startGateway({ port: 0, invoke })));
beforeEach(() => invoke.mockReset().mockResolvedValue({ statusCode: 204 }));
afterAll(() => gateway.close());

test('a request becomes a payload 2.0 event, and the result a response', async () => {
  const headers = { 'x-answer': 'yes' };
  invoke.mockResolvedValue({ statusCode: 201, headers, body: 'aGk=', isBase64Encoded: true });
  const response = await fetch(`${gateway.url}/v1/a/b?x=1&x=2`, {
    method: 'PUT',
    headers: { 'Content-Type': 'application/json', cookie: 'a=1; b=2' },
    body: '"é"',
  });
  expect([response.status, response.headers.get('x-answer')]).toEqual([201, 'yes']);
  expect(await response.text()).toBe('hi');
  expect(invoke.mock.calls[0][0]).toMatchObject({
    version: '2.0',
    rawPath: '/v1/a/b',
    rawQueryString: 'x=1&x=2',
    queryStringParameters: { x: '1,2' },
    cookies: ['a=1', 'b=2'],
    headers: { 'content-type': 'application/json' },
    requestContext: { http: { method: 'PUT', sourceIp: '127.0.0.1' } },
    body: '"é"',
    isBase64Encoded: false,
  });
});

test('a binary body arrives in base64', async () => {
  await send(`${gateway.url}/v1/a`, { method: 'POST', body: Buffer.of(0xff, 0) });
  expect(invoke.mock.calls[0][0]).toMatchObject({ body: '/wA=', isBase64Encoded: true });
});

test('other paths and oversized bodies never reach the function', async () => {
  expect(await send(`${gateway.url}/v2/a`)).toEqual({
    status: 404,
    text: '{"message":"Not Found"}',
  });
  const post = (body) => fetch(`${gateway.url}/v1/a`, { method: 'POST', body, duplex: 'half' });
  // Too long as declared, as streamed, and only once it is in base64.
  const long = Buffer.alloc(20 * MIB);
  for (const body of [long, new Blob([long]).stream(), Buffer.alloc(5 * MIB)]) {
    expect((await post(body)).status).toBe(413);
  }
  expect(invoke).not.toHaveBeenCalled();
});

test.each([
  [500, () => Promise.reject(new Error('a private detail'))],
  [500, async () => ({ statusCode: 'a private detail' })],
  [503, () => Promise.reject(new KeyreelError('unavailable', 'a private detail'))],
])('a failing function gives %i and no detail', async (status, implementation) => {
  invoke.mockImplementation(implementation);
  const text = expect.not.stringContaining('private');
  expect(await send(`${gateway.url}/v1/a`)).toEqual({ status, text });
});
