import { json } from 'node:stream/consumers';
import { Table } from '../../lib/aws/table.ts';
import { listen } from '../support/service.ts';

/** Reads from a server that refuses over 100 keys, and answers for `perCall` of the rest. */
async function getMany(count, perCall) {
  const server = await listen(async (request, response) => {
    const { Keys } = ((await json(request)) as { RequestItems }).RequestItems.t;
    const items = Keys.slice(0, perCall).map((key) => ({
      ...key,
      format: { N: '1' },
      data: key.sk,
    }));
    const answer = {
      Responses: { t: items },
      UnprocessedKeys: { t: { Keys: Keys.slice(perCall) } },
    };
    response.writeHead(Keys.length > 100 ? 400 : 200).end(JSON.stringify(answer));
  });
  const table = new Table('t', { region: 'us-east-1', endpoint: server.url });
  const keys = Array.from({ length: count }, (_, index) => ({ pk: 'A', sk: String(index) }));
  return (await table.getMany(keys).finally(server.close)).map((record) => record?.value);
}

test.each([
  ['more keys than one call takes', 250, 100],
  ['large items, of which a partition gives 1 MB a call', 40, 2],
])('getMany reads %s', async (_, count, perCall) => {
  expect(await getMany(count, perCall)).toEqual([...Array(count).keys()]);
});
