import { RemovalPolicy } from 'aws-cdk-lib';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { Construct } from 'constructs';

export function createLogGroup(scope: Construct, id: string): LogGroup {
  return new LogGroup(scope, id, {
    retention: RetentionDays.THREE_MONTHS,
    // After a failed first deploy is rolled back, the logs are all that tells why.
    removalPolicy: RemovalPolicy.RETAIN,
  });
}

/** A function's log group and its role. Lambda's default role may write to any group. */
export function createLoggingRole(
  scope: Construct,
  name: string,
): { role: Role; logGroup: LogGroup } {
  const logGroup = createLogGroup(scope, `${name}Logs`);
  const role = new Role(scope, `${name}Role`, {
    assumedBy: new ServicePrincipal('lambda.amazonaws.com'),
  });
  logGroup.grantWrite(role);
  return { role, logGroup };
}
