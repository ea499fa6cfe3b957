import { join } from 'node:path';
import type { Layout } from './layout.ts';

export interface EngineSettings {
  port: number;
  mountPort: number;
  v3: boolean;
  /** How long after a restart clients may take their locks back. Nothing new is opened meanwhile. */
  graceSeconds: number;
}

/**
 * Clients must notice a restart within the grace period, so their lease is shorter. Directories are not cached,
 * because pools are also written from the host. It loads every export's file, or `only` some.
 * Without CAP_SYS_RESOURCE, version 6 starts only if it may fail to be an I/O flusher. 4.3 ignores that setting.
 */
export function ganeshaConfig(
  layout: Layout,
  { port, mountPort, v3, graceSeconds }: EngineSettings,
  only?: string[],
): string {
  return `NFS_CORE_PARAM {
  Protocols = ${v3 ? '3, 4' : '4'};
  NFS_Port = ${port};
  MNT_Port = ${mountPort};
  mount_path_pseudo = true;
  Enable_NLM = false;
  Enable_RQUOTA = false;
  Enable_UDP = false;
  Allow_Set_Io_Flusher_Fail = true;
}
NFSV4 {
  RecoveryRoot = "${join(layout.state, 'recovery')}";
  Grace_Period = ${graceSeconds};
  Lease_Lifetime = ${Math.floor((graceSeconds * 2) / 3)};
  Only_Numeric_Owners = true;
}
NFS_KRB5 { Active_krb5 = false; }
MDCACHE { Dir_Chunk = 0; }
${only ? only.map((file) => `%include "${file}"`).join('\n') : `%dir "${layout.exports}/*.conf"`}
`;
}

/** Only root can reach the socket, and only the engine and the agent mount its directory. */
export function busConfig(layout: Layout): string {
  return `<busconfig>
  <listen>unix:path=${layout.bus}</listen>
  <auth>EXTERNAL</auth>
  <limit name="max_replies_per_connection">4096</limit>
  <policy context="default">
    <allow own="*"/>
    <allow send_destination="*"/>
    <allow receive_sender="*"/>
  </policy>
</busconfig>
`;
}
