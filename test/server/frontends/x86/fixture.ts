import { join } from 'node:path';
import type { OptimizationLevel } from '../../../../runtime/toolchain/compiler/compile-flags';
import { readNlm } from '../../../../runtime/formats/nlm/reader';
import { ROUTINE_NAMES } from '../../../../runtime/spec/routines';
import { checkModule } from '../../../../server/project/check-module';
import { DriverChecker } from '../../../../server/project/driver';
import { layoutOfDefinition } from '../../../../server/project/layout';
import { SourceFiles } from '../../../../server/project/source-files';
import { buildDriver } from '../../../support/driver';
import { folderWith } from '../../../support/files';

export function definitionOf(inputs: string[]) {
  return `OUTPUT T.DSK\nINPUT ${inputs.join(' ')}\nSTART Initialize\nEXIT Unload\nIMPORT ${ROUTINE_NAMES.join(' ')}\n`;
}

export async function checkDefinition(file: string) {
  const files = new SourceFiles();
  return new DriverChecker(files).check(layoutOfDefinition(file, files), {});
}

export function checkSources(sources: Record<string, string>) {
  return checkDefinition(
    join(folderWith({ ...sources, 't.def': definitionOf(Object.keys(sources)) }), 't.def'),
  );
}

export async function buildSources(
  sources: Record<string, string>,
  optimize: OptimizationLevel = '0',
  compiler?: string,
) {
  return readNlm(
    (
      await buildDriver(
        { ...sources, 't.def': definitionOf(Object.keys(sources)) },
        { optimize, compiler },
      )
    ).bytes,
    'T.DSK',
  );
}

export function checkBuilt(module) {
  return checkModule(module, '4.10', new SourceFiles());
}

/** As a vendor ships it. */
export function stripped(module) {
  return { ...module, debugElf: undefined, debugSymbols: [] };
}

/** Each finding as "LINE rule", to compare with `marked`. */
export function found({ findings }) {
  return findings.map(({ finding }) => `${finding.line} ${finding.rule}`).sort();
}

/** The lines that say `finds RULE` in a comment. */
export function marked(text: string) {
  return text
    .split('\n')
    .flatMap((line, index) =>
      [...line.matchAll(/finds ([a-z-]+)/g)].map(([, rule]) => `${index + 1} ${rule}`),
    )
    .sort();
}

/** A driver in GNU assembly that registers `isr`, `poll` and the no-sleep timer `timeout`. Those that `code` lacks are harmless. */
export function assemblyDriver(code: string, { shared = false } = {}) {
  const fallback = (label: string, body: string) =>
    new RegExp(`^\\s*${label}:`, 'm').test(code) ? '' : `${label}: ${body}; ret`;
  return `.intel_syntax noprefix
.macro EOI; push 14; call CDoEndOfInterrupt; add esp, 4; .endm
.globl Initialize, Unload
.text
${code}
.text
${fallback('isr', 'EOI; xor eax, eax')}
${fallback('poll', 'nop')}
${fallback('timeout', 'nop')}
${fallback('Unload', 'nop')}
${fallback('prepare', 'nop')}
Initialize:
    call prepare
    pushfd; cli
    push 0; push ${Number(shared)}; push 0; push 0; mov eax, offset isr; push eax; push 14
    call SetHardwareInterrupt
    mov eax, offset event; push eax
    call ScheduleNoSleepAESProcessEvent
    add esp, 28
    popfd
    push 0; push 0; push 0; push 0; push 0; push 0; mov eax, offset poll; push eax; push 0
    call AddDiskDevice
    add esp, 32
    xor eax, eax
    ret
.data
event: .long 0, 1, 0, timeout, 0
`;
}
