import { dirname } from 'node:path';
import type { CompileJob } from '../languages/language';
import { WATCOM_MACROS } from '../languages/watcom';
import { macroArguments } from './compile-flags';
import type { Compiler } from './find-compiler';

type Family = Compiler['family'];

const TARGET: Record<Family, string[]> = {
  clang: [
    '--target=i386-none-elf',
    '-march=i486',
    '-fno-crash-diagnostics',
    '-fno-caret-diagnostics',
    '-fno-color-diagnostics',
    '-Qunused-arguments',
  ],
  gcc: ['-m32', '-march=i486', '-fno-diagnostics-show-caret', '-fdiagnostics-color=never'],
};

const C_CODE = [
  '-std=gnu17',
  '-ffreestanding',
  '-fno-pic',
  '-fno-pie',
  '-fno-stack-protector',
  '-fcf-protection=none',
  '-fno-ident',
  // NetWare saves no floating-point state for a driver.
  '-mno-80387',
  '-mno-mmx',
  '-mno-sse',
  // Every caller stays on the call stack, and a null pointer faults where it is used.
  '-fno-optimize-sibling-calls',
  '-fno-delete-null-pointer-checks',
  // Drivers were written for compilers that allowed these.
  '-fcommon',
  '-fno-strict-aliasing',
  '-Wno-error=implicit-function-declaration',
  '-Wno-error=implicit-int',
  '-Wno-error=int-conversion',
  '-Wno-error=incompatible-pointer-types',
  '-Wunknown-pragmas',
  ...Object.entries(WATCOM_MACROS).map(([name, value]) => `-D${name}=${value}`),
];

const C_DIALECT: Record<Family, string[]> = {
  clang: [
    '-fasm-blocks',
    '-fdeclspec',
    '-D_asm=__asm',
    '-Wno-invalid-source-encoding',
    '-Wno-unknown-warning-option',
    '-Wno-error=incompatible-function-pointer-types',
    '-Wno-error=return-type',
    '-Wno-deprecated-non-prototype',
  ],
  // The macro keeps gcc's limits.h from looking for the C library's.
  gcc: [
    '-mpreferred-stack-boundary=2',
    '-D_LIBC_LIMITS_H_',
    '-gno-record-gcc-switches',
    '-frandom-seed=0',
  ],
};

export function targetArguments({ family, leadingArguments }: Compiler): string[] {
  return [...leadingArguments, ...TARGET[family]];
}

export function cArguments({ family }: Compiler): string[] {
  return [...C_CODE, ...C_DIALECT[family], '-fno-asynchronous-unwind-tables'];
}

/**
 * Compiles `copy`, in the language that the -x option knows as `language`. The debug information
 * names the real source and its folder.
 */
export function objectArguments(
  { family }: Compiler,
  { path, output }: CompileJob,
  language: string,
  copy: string,
): string[] {
  const folder =
    family === 'clang'
      ? `-fdebug-compilation-dir=${dirname(path)}`
      : `-fdebug-prefix-map=${dirname(copy)}=${dirname(path)}`;
  const debugging = ['-g', folder, `-fdebug-prefix-map=${copy}=${path}`];
  return [...debugging, '-c', '-x', language, copy, '-o', output];
}

export function preprocessorArguments({ headerFolder }: Compiler, job: CompileJob): string[] {
  return [
    // Staging has redirected the plain includes. The folders serve one whose name is a macro.
    ...['-nostdinc', '-iquote', dirname(job.path)],
    ...job.includeFolders.map((folder) => `-I${folder}`),
    ...(headerFolder ? ['-isystem', headerFolder] : []),
    ...macroArguments(job.flags),
  ];
}
