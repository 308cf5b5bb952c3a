/** Where the 3-d view starts, in radians. */
export const START_VIEW = { yaw: -0.6, pitch: 0.4 };

/**
 * The place in the picture of a point in the cube from −1 to 1. The report's script embeds this function's source,
 * so it must refer to nothing outside itself.
 */
export function project([x, y, z]: number[], { yaw, pitch }: typeof START_VIEW): number[] {
  const across = x * Math.cos(yaw) - y * Math.sin(yaw);
  const depth = x * Math.sin(yaw) + y * Math.cos(yaw);
  const up = z * Math.cos(pitch) + depth * Math.sin(pitch);
  return [Math.round(3900 + 1700 * across) / 10, Math.round(3450 - 1700 * up) / 10];
}
