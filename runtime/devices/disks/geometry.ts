export interface Geometry {
  cylinders: number;
  heads: number;
  sectorsPerTrack: number;
}

/**
 * The default translation: 16 heads of 63 sectors, or fewer where that would leave a small disk
 * under 16 cylinders.
 */
export function geometryOf(sectors: number): Geometry {
  const sectorsPerTrack = Math.max(1, Math.min(63, Math.floor(sectors / 16)));
  const heads = Math.max(1, Math.min(16, Math.floor(sectors / 16 / sectorsPerTrack)));
  return {
    cylinders: Math.min(16383, Math.floor(sectors / heads / sectorsPerTrack)),
    heads,
    sectorsPerTrack,
  };
}
