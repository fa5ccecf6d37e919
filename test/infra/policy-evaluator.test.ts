import { allows } from './policy-evaluator.ts';

const BUCKET_READ = { Effect: 'Allow', Action: 's3:Get*', Resource: '<Bucket.Arn>/*' };
const DECRYPT = { Effect: 'Allow', Action: 'kms:Decrypt', Resource: '*' };
const ROLE = { AWS: '<Role.Arn>' };
const ACCOUNT = { AWS: 'arn:<AWS::Partition>:iam::<AWS::AccountId>:root' };

function stackWith({ role = [], bucket = [], key = [] }) {
  const properties = {
    Role: {},
    RolePolicy: { Roles: ['<Role>'], PolicyDocument: { Statement: role } },
    Bucket: {},
    BucketPolicy: { Bucket: '<Bucket>', PolicyDocument: { Statement: bucket } },
    Key: { KeyPolicy: { Statement: key } },
  };
  return {
    resources: Object.values(properties).map((Properties) => ({ Properties })),
    named: (name) => ({ Properties: properties[name] }),
  };
}

const reads = (policies) => allows(stackWith(policies), 'Role', 's3:GetObject', '<Bucket.Arn>/a');
const decrypts = (policies) => allows(stackWith(policies), 'Role', 'kms:Decrypt', '<Key.Arn>');

test("either the role's policy or the bucket's can allow, and a denial wins", () => {
  const denial = { ...BUCKET_READ, Effect: 'Deny', Principal: '*' };
  expect(reads({})).toBe(false);
  expect(reads({ role: [BUCKET_READ] })).toBe(true);
  expect(reads({ bucket: [{ ...BUCKET_READ, Principal: ROLE }] })).toBe(true);
  expect(reads({ bucket: [{ ...BUCKET_READ, Principal: ACCOUNT }] })).toBe(false);
  expect(reads({ role: [BUCKET_READ], bucket: [denial] })).toBe(false);
});

test('a key must trust the role or its account', () => {
  expect(decrypts({ role: [DECRYPT] })).toBe(false);
  expect(decrypts({ role: [DECRYPT], key: [{ ...DECRYPT, Principal: ACCOUNT }] })).toBe(true);
  expect(decrypts({ key: [{ ...DECRYPT, Principal: ROLE }] })).toBe(true);
});

test('a statement that it cannot judge is an error, not a refusal', () => {
  expect(() => reads({ role: [{ Effect: 'Allow', NotAction: 'iam:*' }] })).toThrow('NotAction');
});
