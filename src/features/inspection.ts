/** What `cim-operator inspect` found. */
export interface Inspection {
  /** Labels and values, for people. */
  facts: [string, string][];
  problems: string[];
}
