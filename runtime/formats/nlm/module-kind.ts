import { InputError } from '../../support/input-error';
import { DISK_DRIVER_TYPE, MODULE_TYPES, type NlmModule } from './module';

const PLAIN_TYPE = 0;
const LAN_TYPE = 1;
const UTILITY_TYPE = 4;
const HAM_TYPE = 8;
const CDM_TYPE = 9;

const C_LIBRARY_MODULE = /^(CLIB|LIBC|THREADS|NLMLIB)(\.NLM)?$/i;
/** What the start-up code of every CLIB or LibC program calls. */
const C_LIBRARY_IMPORT =
  /(^|@)(_StartNLM|_TerminateNLM|_SetupArgv|_SetupArgV_411|_LibCStart|_LibCStop)$/;

function usesCLibrary({ autoLoad, imports }: NlmModule): boolean {
  return (
    autoLoad.some((name) => C_LIBRARY_MODULE.test(name)) ||
    imports.some(({ name }) => C_LIBRARY_IMPORT.test(name))
  );
}

/** Such as "disk driver" or "CLIB program". */
export function describeModuleKind(module: NlmModule): string {
  if ([PLAIN_TYPE, UTILITY_TYPE].includes(module.type) && usesCLibrary(module))
    return 'CLIB program';
  return MODULE_TYPES[module.type]?.label ?? `module of type ${module.type}`;
}

function refusal(module: NlmModule): string | undefined {
  const kind = describeModuleKind(module);
  if (module.type === LAN_TYPE)
    return (
      `is a ${kind}, not a disk driver. ` +
      'Network cards are not emulated; use the .DSK file of a disk adapter'
    );
  if (module.type === HAM_TYPE || module.type === CDM_TYPE) {
    return (
      `is an ${kind}, not a .DSK disk driver. ` +
      "The NetWare Peripheral Architecture is not emulated; use the adapter's .DSK driver"
    );
  }
  if (![PLAIN_TYPE, DISK_DRIVER_TYPE, UTILITY_TYPE].includes(module.type))
    return `is not a disk driver (${kind}). Use a .DSK file, which has TYPE 2`;
  if (!usesCLibrary(module)) return undefined;
  if (module.type !== DISK_DRIVER_TYPE)
    return `is a ${kind}, not a disk driver. CLIB is not emulated; use a .DSK file`;
  return (
    'is linked as a CLIB program, and CLIB is not emulated. ' +
    'Link it without CLIB and its prelude, with its own START and EXIT'
  );
}

/** Throws unless the module is a disk driver or a plain library, from which a driver may import. */
export function requireDiskDriver(module: NlmModule, fileName: string): void {
  const reason = refusal(module);
  if (reason)
    throw new InputError(`${fileName} ${reason}. "nwdrv inspect" can still show its headers.`);
}
