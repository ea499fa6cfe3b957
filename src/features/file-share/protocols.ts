// What a FileShare's spec has for the protocols besides NFS. None has a default, so an NFS share's order is without them.
import { choice, flag, integer, objectName, onlyIf, optional, record, type Rule, text } from '../../cim/fields.ts';

export const PROTOCOLS = ['NFS', 'CIFS', 'DAFS', 'WebDAV', 'HTTP', 'FTP'] as const;
export type Protocol = (typeof PROTOCOLS)[number];

const ON_OWN_PORT: Protocol[] = ['WebDAV', 'HTTP', 'FTP'];
const WITH_ACCOUNTS: Protocol[] = ['CIFS', ...ON_OWN_PORT];

export const engineFor = (protocol: Protocol): 'nfs' | 'smb' | 'web' =>
  protocol === 'NFS' ? 'nfs' : protocol === 'CIFS' ? 'smb' : 'web';

export const protocolSettings = {
  comment: optional(text("Not for NFS. What clients are shown: SMB's remark, HTTP's realm, or FTP's greeting.", 256)),
  users: optional(
    record('Not for NFS. Who may log in. All of them act as the default user.', {
      secretName: objectName("A Secret in which each key is a user's name, and its value the password."),
    }),
  ),
  guestAccess: optional(flag('Not for NFS. Admit clients that do not log in, with the same rights.')),
  encryption: optional(
    choice('For CIFS: whether a client must encrypt. It may, when left out.', ['Optional', 'Required']),
  ),
  defaultExecute: optional(
    choice("For CIFS: whether clients may run any file, or none. When left out, each file's mode decides.", [
      'NoAccess',
      'Execute',
    ]),
  ),
  tls: optional(
    record('For WebDAV, HTTP and FTP: demand TLS.', {
      secretName: objectName('A Secret with `tls.crt` and `tls.key`, as cert-manager makes.'),
    }),
  ),
  port: optional(
    integer(
      "For WebDAV, HTTP and FTP: a port among the chart's `web.ports`. A free one when left out, which it then keeps.",
      1,
      65535,
    ),
  ),
};

const among = (protocols: Protocol[]): string => `self.fileSharingProtocol in ['${protocols.join("', '")}']`;

function onlyFor(field: string, protocols: Protocol[], unset?: string): Rule {
  return onlyIf(
    field,
    among(protocols),
    `is only for ${protocols.join(', ')}: remove it, or change fileSharingProtocol`,
    unset,
  );
}

const grants = (right: string): string =>
  `(self.defaultReadWrite == '${right}' || has(self.clientAccess) && self.clientAccess.exists(one, one.readWrite == '${right}'))`;

export const protocolRules: Rule[] = [
  {
    rule: "self.fileSharingProtocol != 'DAFS'",
    message: 'DAFS is not supported, since Linux has no server for it: choose NFS',
    fieldPath: '.fileSharingProtocol',
  },
  ...['comment', 'users', 'guestAccess'].map((field) => onlyFor(field, WITH_ACCOUNTS)),
  ...['encryption', 'defaultExecute'].map((field) => onlyFor(field, ['CIFS'])),
  ...['tls', 'port'].map((field) => onlyFor(field, ON_OWN_PORT)),
  ...['protocolVersions', 'persistentVolumeClaim'].map((field) => onlyFor(field, ['NFS'])),
  onlyFor('rootAccess', ['NFS'], "self.rootAccess == 'NoRootAccess'"),
  onlyFor('writePolicy', ['NFS', 'CIFS'], "self.writePolicy == 'Asynchronous'"),
  {
    rule: `!(${among(WITH_ACCOUNTS)}) || has(self.users) || has(self.guestAccess) && self.guestAccess`,
    message: 'nobody could log in: set users, or guestAccess: true',
    fieldPath: '.users',
  },
  {
    rule: "!has(self.guestAccess) || !self.guestAccess || !has(self.defaultUserIdSupported) || self.defaultUserIdSupported != 'NoDefaultUserId'",
    message: 'NoDefaultUserId refuses guests: remove one of the two',
    fieldPath: '.guestAccess',
  },
  {
    rule: "!has(self.guestAccess) || !self.guestAccess || !has(self.encryption) || self.encryption != 'Required'",
    message: 'a guest has no key to encrypt with: remove one of the two',
    fieldPath: '.guestAccess',
  },
  {
    rule: `self.fileSharingProtocol != 'CIFS' || !${grants('ReadOnly')} || !${grants('ReadWrite')}`,
    message: 'Samba cannot let some hosts write and others only read: give each defaultReadWrite, or NoAccess',
    fieldPath: '.clientAccess',
  },
];
