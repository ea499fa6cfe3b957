declare module '@dsherret/to-absolute-glob' {
  export default function toAbsoluteGlob(glob: string, options: { cwd: string; root: string }): string;
}
