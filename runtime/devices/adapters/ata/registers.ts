import { defineRecord, type Instance } from '../../../state/record';

/**
 * Offsets in the command block. Writing ERROR sets the features, and writing STATUS gives a
 * command.
 */
export const REGISTER = {
  DATA: 0,
  ERROR: 1,
  SECTOR_COUNT: 2,
  SECTOR_NUMBER: 3,
  CYLINDER_LOW: 4,
  CYLINDER_HIGH: 5,
  DEVICE_HEAD: 6,
  STATUS: 7,
};
export const COMMAND_BLOCK_PORTS = 8;
/** From the command block to Alternate Status and Device Control. */
export const CONTROL_OFFSET = 0x206;
export const BUS_MASTER_PORTS = 8;

export const STATUS = {
  BSY: 0x80,
  DRDY: 0x40,
  DF: 0x20,
  DSC: 0x10,
  DRQ: 0x08,
  CORR: 0x04,
  IDX: 0x02,
  ERR: 0x01,
};
export const READY = STATUS.DRDY | STATUS.DSC;
export const ERROR = {
  BBK: 0x80,
  UNC: 0x40,
  MC: 0x20,
  IDNF: 0x10,
  MCR: 0x08,
  ABRT: 0x04,
  TK0NF: 0x02,
  AMNF: 0x01,
};
export const DIAGNOSTIC_PASSED = 0x01;
export const DEVICE_HEAD = { LBA: 0x40, DEV: 0x10 };
export const DEVICE_CONTROL = { SRST: 0x04, nIEN: 0x02 };

/** The most sectors in a block of READ MULTIPLE or WRITE MULTIPLE. */
export const MAX_MULTIPLE = 16;

/** Both drives latch every write to these registers, so the channel holds one copy. */
export const TaskFileRecord = defineRecord({
  features: 'i32',
  sectorCount: 'i32',
  sectorNumber: 'i32',
  cylinderLow: 'i32',
  cylinderHigh: 'i32',
  deviceHead: 'i32',
  command: 'i32',
  deviceControl: 'i32',
});
export type TaskFile = Instance<typeof TaskFileRecord>;

const OPCODES = {
  RECALIBRATE: Array.from({ length: 16 }, (_, stepRate) => 0x10 + stepRate),
  'READ SECTORS': [0x20, 0x21],
  'WRITE SECTORS': [0x30, 0x31],
  'WRITE VERIFY': [0x3c],
  'READ VERIFY SECTORS': [0x40, 0x41],
  'FORMAT TRACK': [0x50],
  SEEK: Array.from({ length: 16 }, (_, stepRate) => 0x70 + stepRate),
  'EXECUTE DEVICE DIAGNOSTIC': [0x90],
  'INITIALIZE DEVICE PARAMETERS': [0x91],
  'READ MULTIPLE': [0xc4],
  'WRITE MULTIPLE': [0xc5],
  'SET MULTIPLE MODE': [0xc6],
  'READ DMA': [0xc8, 0xc9],
  'WRITE DMA': [0xca, 0xcb],
  'STANDBY IMMEDIATE': [0xe0, 0x94],
  'IDLE IMMEDIATE': [0xe1, 0x95],
  STANDBY: [0xe2, 0x96],
  IDLE: [0xe3, 0x97],
  'READ BUFFER': [0xe4],
  'CHECK POWER MODE': [0xe5, 0x98],
  'FLUSH CACHE': [0xe7],
  'WRITE BUFFER': [0xe8],
  'IDENTIFY DEVICE': [0xec],
  'SET FEATURES': [0xef],
};
export type CommandName = keyof typeof OPCODES;

export const COMMAND_NAMES: ReadonlyMap<number, CommandName> = new Map(
  Object.entries(OPCODES).flatMap(([name, opcodes]) =>
    opcodes.map((opcode) => [opcode, name as CommandName] as const),
  ),
);
