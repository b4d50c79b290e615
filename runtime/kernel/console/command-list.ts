/**
 * In the order of HELP. Each has a job in commands/, which wiring/console.ts gives what it needs.
 */
export const CONSOLE_COMMANDS = [
  {
    name: 'LOAD',
    usage: 'LOAD [drive:]NAME [parameters]',
    summary: 'Loads a module, or starts one more card of a reentrant driver',
  },
  {
    name: 'UNLOAD',
    usage: 'UNLOAD NAME',
    summary: "Flushes a module's requests, unloads it and audits its resources",
  },
  { name: 'MODULES', usage: 'MODULES', summary: 'Lists the loaded modules' },
  { name: 'LIST DEVICES', usage: 'LIST DEVICES', summary: 'Lists the disks, with their numbers' },
  {
    name: 'SCAN FOR NEW DEVICES',
    usage: 'SCAN FOR NEW DEVICES',
    summary: 'Calls ScanForDevices for every card',
  },
  {
    name: 'MOUNT',
    usage: 'MOUNT SYS|ALL|device',
    summary: 'Mounts SYS:, or marks a disk as in use',
  },
  { name: 'DISMOUNT', usage: 'DISMOUNT SYS|ALL|device', summary: 'Undoes MOUNT' },
  {
    name: 'DOWN',
    usage: 'DOWN',
    summary: 'Notifies drivers, flushes every disk and stops the server',
  },
  {
    name: 'EXERCISE',
    usage: 'EXERCISE [device] [requests=200] [errors=allow] [background]',
    summary:
      'Overwrites parts of each disk with seeded data, several requests at a time, ' +
      'and reads it back',
  },
  { name: 'READ', usage: 'READ device sector [count]', summary: 'Reads sectors and shows them' },
  {
    name: 'WRITE',
    usage: 'WRITE device sector [count] [fill=HEX] [text="..."]',
    summary: 'Writes sectors that repeat a byte or a text',
  },
  { name: 'IOCTL', usage: 'IOCTL device function subfunction', summary: 'Sends a control request' },
  {
    name: 'DELETE DEVICE',
    usage: 'DELETE DEVICE device',
    summary: "Flushes a disk and calls the driver's DeleteDevice",
  },
  {
    name: 'INTERRUPT',
    usage: 'INTERRUPT line',
    summary: 'Raises an interrupt that no adapter asked for',
  },
  {
    name: 'FAULT',
    usage:
      'FAULT MEDIA|LOST|EARLY|SPURIOUS|SLOW|DEAD|ALLOC|CLEAR ' +
      '[count=N] [sector=N] [ms=N] [skip=N] [port=HEX] [int=HEX]',
    summary: 'Injects a fault into the adapters or the next allocations',
  },
  { name: 'WAIT', usage: 'WAIT milliseconds', summary: 'Lets virtual time pass' },
  {
    name: 'SET',
    usage: 'SET ENABLE DISK READ AFTER WRITE VERIFY = ON|OFF',
    summary: 'Sets what GetReadAfterWriteVerifyStatus returns',
  },
  { name: 'HELP', usage: 'HELP [command]', summary: 'Lists the commands, or shows how to use one' },
] as const;

export type ConsoleCommand = (typeof CONSOLE_COMMANDS)[number];

export function commandsStartingWith(text: string): ConsoleCommand[] {
  const start = text.trimStart().toUpperCase();
  return CONSOLE_COMMANDS.filter(({ name }) => name.startsWith(start));
}

/** The command that a line starts with, and the rest of the line. */
export function matchCommand(line: string): { command: ConsoleCommand; rest: string } | undefined {
  for (const command of CONSOLE_COMMANDS) {
    const words = command.name.replaceAll(' ', '\\s+');
    const match = new RegExp(`^\\s*${words}(?:\\s+|$)`, 'i').exec(line);
    if (match) return { command, rest: line.slice(match[0].length).trim() };
  }
  return undefined;
}
