import { isAbsolute, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { version } from '../../package.json';
import type { Finding, Place } from '../../runtime/spec/finding';
import { RULE_IDS, RULES, type RuleId } from '../../runtime/spec/rules';
import { relativePath } from './report';

const ROOT = '%SRCROOT%';

/** SARIF reads brackets as links and braces as placeholders. */
function messageWith(text: string): { text: string } {
  return { text: text.replace(/[[\]]/g, '\\$&').replace(/[{}]/g, '$&$&') };
}

function artifactOf(file: string): object {
  const path = relativePath(file);
  return isAbsolute(path)
    ? { uri: pathToFileURL(path).href }
    : { uri: path.split(sep).map(encodeURIComponent).join('/'), uriBaseId: ROOT };
}

function physicalLocationOf({ file, line, column, module, offset }: Place): object | undefined {
  const address =
    offset === undefined
      ? undefined
      : { name: module, kind: 'instruction', offsetFromParent: offset };
  if (file !== undefined)
    return {
      artifactLocation: artifactOf(file),
      region: line ? { startLine: line, startColumn: column || undefined } : undefined,
      address,
    };
  return module === undefined
    ? undefined
    : { artifactLocation: { uri: encodeURIComponent(module) }, address };
}

function locationOf(place: Place, text?: string): object {
  return {
    physicalLocation: physicalLocationOf(place),
    logicalLocations:
      place.function === undefined ? undefined : [{ name: place.function, kind: 'function' }],
    message: text === undefined ? undefined : messageWith(text),
  };
}

function ruleOf(id: RuleId): object {
  const { severity, summary, why, fix } = RULES[id];
  return {
    id,
    shortDescription: { text: summary },
    fullDescription: { text: `${summary} ${why}` },
    help: { text: fix },
    defaultConfiguration: { level: severity },
  };
}

function resultOf(finding: Finding): object {
  const { rule, severity, message, path, span, count, entry, level, virtualMs, cpu } = finding;
  const steps = path.map((place, nestingLevel) => ({
    location: locationOf(place, place.function),
    nestingLevel,
  }));
  return {
    ruleId: rule,
    ruleIndex: RULE_IDS.indexOf(rule),
    level: severity,
    message: messageWith(message),
    locations: [locationOf(finding)],
    occurrenceCount: count,
    codeFlows: steps.length === 0 ? undefined : [{ threadFlows: [{ locations: steps }] }],
    relatedLocations: span && [
      locationOf(span.from, 'The span starts here.'),
      locationOf(span.to, 'The span ends here.'),
    ],
    properties: { entry, level, virtualMs, cpu },
  };
}

/** A SARIF 2.1.0 log, for `JSON.stringify`, which drops the members that are undefined. */
export function toSarif(findings: readonly Finding[]): object {
  return {
    $schema: 'https://json.schemastore.org/sarif-2.1.0.json',
    version: '2.1.0',
    runs: [
      {
        tool: { driver: { name: 'nwdrv', version, rules: RULE_IDS.map(ruleOf) } },
        originalUriBaseIds: {
          [ROOT]: { uri: pathToFileURL(process.cwd()).href.replace(/\/?$/, '/') },
        },
        columnKind: 'utf16CodeUnits',
        results: findings.map(resultOf),
      },
    ],
  };
}
