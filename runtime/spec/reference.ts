import { hex } from '../support/format';
import { CONSTANT_GROUPS } from './constants';
import { ENTRY_POINTS } from './entry-points';
import { prototypeOf, type Routine } from './routine';
import { ROUTINES } from './routines';
import { RULE_IDS, RULES, type Rule, type RuleId } from './rules';
import { declareField, STRUCTURES, type Structure } from './structures';

const GENERATED = '<!-- Generated from runtime/spec by "npm run generate". -->';

function table(headings: string[], rows: (string | number)[][]): string {
  return [headings, headings.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

function page(...parts: string[]): string {
  return `${[GENERATED, ...parts].join('\n\n')}\n`;
}

function routineRow([name, routine]: [string, Routine]): string[] {
  return [
    `\`${prototypeOf(name, routine)}\`<br>${routine.summary}`,
    routine.evidence.arguments,
    `${routine.blocking ? '**yes**' : 'no'} (${routine.evidence.blocking})`,
    routine.needsInterruptsOff ? 'off (unconfirmed)' : 'either',
    routine.versions.join(', '),
  ];
}

function structureSection([name, { summary, evidence, size, fields }]: [
  string,
  Structure,
]): string {
  const members = Object.entries(fields).map(
    ([fieldName, field]) => `${hex(field.offset, 2)} \`${declareField(fieldName, field)}\``,
  );
  return (
    `### ${name}\n\n${summary} Packed, ${size} bytes; ${evidence}. By hexadecimal offset: ` +
    `${members.join(', ')}.`
  );
}

export function generateRoutineReference(): string {
  return page(
    '# The driver interface',
    `\`#include <nwdriver.h>\` declares all of this. Nothing here was checked on a real NetWare server. Each fact is marked by how it is known:

- **observed**: disk drivers that Promise shipped in 1994 use it so.
- **published**: chapter 1 of Novell's Device Driver Functional Specification, Novell's NDK pages, Open Watcom or Free Pascal say so.
- **unconfirmed**: no source is at hand.`,
    '## Entry points',
    'Arguments are on the stack, last pushed first, and the caller removes them. ' +
      'The result is in EAX. Every entry point but the ISR keeps EBX, ESI, EDI and EBP, ' +
      'and leaves the direction flag clear. ' +
      "`EventNotification` is not among the specification's ten, and its level is unconfirmed. " +
      'So is the rule that an ISR on a shared line returns 0 to claim the interrupt.',
    table(
      ['Entry point', 'Registered by', 'Arguments', 'Level', 'Interrupts'],
      Object.values(ENTRY_POINTS).map(
        ({ name, registeredBy, parameters, level, interruptsEnabled }) => [
          name,
          `\`${registeredBy}\``,
          parameters.map((parameter) => parameter.name).join(', '),
          level,
          interruptsEnabled ? 'enabled' : 'disabled',
        ],
      ),
    ),
    '## Routines',
    table(
      ['Routine', 'Arguments are', 'Blocks', 'Interrupts', 'NetWare'],
      Object.entries<Routine>(ROUTINES).map(routineRow),
    ),
    '## Structures',
    ...Object.entries<Structure>(STRUCTURES).map(structureSection),
    '## Constants',
    table(
      ['Prefix', 'Meaning', 'Names and hexadecimal values'],
      CONSTANT_GROUPS.map(({ prefix, summary, values }) => [
        `\`${prefix}_\``,
        summary,
        Object.entries(values)
          .map(([name, value]) => `\`${name}\` ${hex(value)}`)
          .join(', '),
      ]),
    ),
    '## Inline helpers',
    `These are ours, not NetWare's, and need no import.

| Helper | Does |
| --- | --- |
| \`InByte\`, \`InWord\`, \`InLong\`, \`OutByte\`, \`OutWord\`, \`OutLong\` | One port access |
| \`InWords\`, \`OutWords\` | \`REP INSW\` and \`REP OUTSW\` |
| \`SaveAndDisableInterrupts\`, \`RestoreInterrupts\` | A critical section that may nest |
| \`AcquireSpinLock\`, \`ReleaseSpinLock\` | The same, also against other CPUs |`,
  );
}

function whenFound(rule: Rule): string {
  return [rule.static && 'without running', rule.runtime && 'while running']
    .filter(Boolean)
    .join(' and ');
}

export function generateRuleIndex(): string {
  return page(
    '# Rules',
    'One id serves the editor, the command line and the debugger. ' +
      'An error makes `nwdrv` exit with status 1; a warning does not.',
    table(
      ['Id', 'Severity', 'Found', 'When'],
      RULE_IDS.map((id) => [
        `[\`${id}\`](rules/${id}.md)`,
        RULES[id].severity,
        whenFound(RULES[id]),
        RULES[id].summary,
      ]),
    ),
  );
}

export function generateRulePage(id: RuleId): string {
  const rule: Rule = RULES[id];
  const suppression = rule.static
    ? [`A comment \`nwdrv-ignore: ${id}\` silences [the checker](../checker.md) on one line.`]
    : [];
  return page(
    `# ${id}`,
    `${rule.summary} It is ${rule.severity === 'error' ? 'an error' : 'a warning'}, ` +
      `found ${whenFound(rule)}.`,
    `## Why\n\n${rule.why}`,
    `## Fix\n\n${rule.fix}`,
    ...suppression,
    '[All rules](../rules.md)',
  );
}
