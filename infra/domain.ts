import { DomainName } from 'aws-cdk-lib/aws-apigatewayv2';
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager';
import { CfnRecordSet } from 'aws-cdk-lib/aws-route53';
import type { Construct } from 'constructs';
import type { DomainSettings } from './props.ts';

/** The API's own host name, and its DNS record if the zone is in Route 53. */
export class Domain extends DomainName {
  constructor(scope: Construct, id: string, settings: DomainSettings) {
    const { name, certificateArn, hostedZoneId } = settings;
    super(scope, id, {
      domainName: name,
      certificate: Certificate.fromCertificateArn(scope, `${id}Certificate`, certificateArn),
    });
    if (hostedZoneId === undefined) return;
    // ARecord would also want the zone's name.
    new CfnRecordSet(this, 'Record', {
      hostedZoneId,
      name,
      type: 'A',
      aliasTarget: { dnsName: this.regionalDomainName, hostedZoneId: this.regionalHostedZoneId },
    });
  }
}
