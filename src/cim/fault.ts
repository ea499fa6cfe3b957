export type Path = (string | number)[];

/** Something wrong at one place in an object. */
export interface Fault {
  path: Path;
  message: string;
}

export function fieldName(path: Path): string {
  return path.map((step, i) => (typeof step === 'number' ? `[${step}]` : i > 0 ? `.${step}` : step)).join('');
}

export const describeFault = ({ path, message }: Fault): string => `${fieldName(path)}: ${message}`;
