// A function's structured log, and its metrics, which CloudWatch picks out of that log.
import { Logger } from '@aws-lambda-powertools/logger';
import { Metrics, MetricUnit } from '@aws-lambda-powertools/metrics';
import { setting } from './environment.ts';
import { METRIC_DIMENSION, METRIC_NAMESPACE, type MetricName } from './metric-names.ts';

export class Telemetry {
  readonly log: Logger;
  readonly #metrics: Metrics;

  constructor(serviceName: string) {
    this.log = new Logger({ serviceName });
    this.#metrics = new Metrics({ namespace: METRIC_NAMESPACE });
    // Powertools would add a `service` dimension, which the dashboard does not ask for.
    this.#metrics.clearDefaultDimensions();
    this.#metrics.setDefaultDimensions({ [METRIC_DIMENSION]: setting('KEYREEL_TABLE') });
  }

  count(name: MetricName, value = 1): void {
    const unit = name === 'BytesPackaged' ? MetricUnit.Bytes : MetricUnit.Count;
    this.#metrics.addMetric(name, unit, value).publishStoredMetrics();
  }
}
