import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import type { Served } from '../contract.ts';
import { oneLine } from './server.ts';

/** Where an upload is until it is whole. It must be on the share's own file system, and inside its root. */
export const UPLOADS = '.cim-uploads';

const MODULES = '/usr/lib/nginx/modules';

/** Every byte is a number, so no text can end the string. */
const lua = (text: string): string => `"${[...Buffer.from(text)].map((byte) => `\\${byte}`).join('')}"`;

/**
 * Where nginx departs from RFC 4918: it knows a collection only by a last slash, which clients may leave out, and
 * answers 500 to a PUT whose collection is missing. It destroys what is copied or moved onto or into itself. A link is
 * no collection, or deleting it would empty its target.
 */
const CONFORM = `local slashed = { DELETE = true, COPY = true, MOVE = true, LOCK = true, UNLOCK = true }
local buffer = ffi.new("char[4096]")
local function is_collection(path) return C.access(path .. "/", 0) == 0 and C.readlink(path, buffer, 1) < 0 end
local function resolved(path)
  if C.realpath(path, buffer) ~= nil then return (ffi.string(buffer):gsub("([^/])$", "%1/")) end
  local parent, name = path:match("^(.*/)([^/]+)/*$")
  return parent and resolved(parent) .. name .. "/" or path
end
local function overlap(uri, destination)
  local path = destination:gsub("^https?://[^/]*", ""):gsub("%?.*", ""):gsub("%+", "%%2B")
  local from, to = resolved(uri), resolved(ngx.unescape_uri(path))
  return from:sub(1, #to) == to or to:sub(1, #from) == from
end
function share.conform()
  local method, uri, destination = ngx.var.request_method, ngx.var.uri, ngx.var.http_destination
  if method == "PUT" and C.access(uri:match("^.*/"), 0) ~= 0 then return ngx.exit(409) end
  if (method == "COPY" or method == "MOVE") and destination and overlap(uri, destination) then return ngx.exit(403) end
  if uri:sub(-1) ~= "/" then
    if not (method == "MKCOL" or slashed[method] and is_collection(uri)) then return end
    ngx.req.set_uri(uri .. "/", false, true)
  end
  if destination and destination:sub(-1) ~= "/" then ngx.req.set_header("Destination", destination .. "/") end
end`;

/**
 * nginx's DAV module follows links whatever `disable_symlinks` says, and nginx has no chroot. So each worker makes the
 * share, which it has as descriptor 3, its root, and only then becomes the share's user. It tells the engine of itself and
 * of each request on its standard output.
 */
export function script({ settings: { uid, gid, accounts, guests, comment, table } }: Served, revision: number): string {
  const logins = Object.entries(accounts.passwords).map(([user, password]) => lua(`${user}:${password}`));
  const realm = oneLine(comment).replace(/["\\]/g, '\\$&') || 'cim-operator';
  const writable = table.some(({ readWrite }) => readWrite === 'ReadWrite');
  return `local ffi = require "ffi"
ffi.cdef [[
  int fchdir(int); int chroot(const char *); int close(int); int mkdir(const char *, unsigned);
  int lchown(const char *, unsigned, unsigned); int setgroups(size_t, const void *); int setgid(unsigned); int setuid(unsigned);
  long write(int, const char *, size_t); void _exit(int); unsigned umask(unsigned);
  int access(const char *, int); long readlink(const char *, char *, size_t); char *realpath(const char *, char *);
]]
local C, salt, logins, confined = ffi.C, ${lua(randomBytes(16).toString('hex'))}, {}, false
local reads = { GET = true, HEAD = true, OPTIONS = true, PROPFIND = true }
for _, login in ipairs { ${logins.join(', ')} } do logins[ngx.hmac_sha1(salt, login)] = true end
local function tell(line) C.write(1, line .. "\\n", #line + 1) end

share = {}
function share.confine()
  confined = C.fchdir(3) == 0 and C.chroot(".") == 0 and C.close(3) == 0
  if confined and ${writable} then C.mkdir("${UPLOADS}", 448); C.lchown("${UPLOADS}", ${uid}, ${gid}) end
  confined = confined and C.setgroups(0, nil) == 0 and C.setgid(${gid}) == 0 and C.setuid(${uid}) == 0
  if not confined then tell("unconfined"); C._exit(2) end
  C.umask(0)
  tell("ready ${revision}")
end
function share.admit()
  local rights, header = ngx.var.rights, ngx.var.http_authorization
  if not confined or (rights ~= "ReadOnly" and rights ~= "ReadWrite") then return ngx.exit(403) end
  local login = header and ngx.decode_base64(header:match("^[Bb]asic +(%S+)$") or "")
  if not (header == nil and ${guests} or login and logins[ngx.hmac_sha1(salt, login)]) then
    ngx.header["WWW-Authenticate"] = ${lua(`Basic realm="${realm}", charset="UTF-8"`)}
    return ngx.exit(401)
  end
  if rights ~= "ReadWrite" and not reads[ngx.var.request_method] then return ngx.exit(403) end
  if ngx.var.uri == "/" and (ngx.var.request_method == "DELETE" or ngx.var.request_method == "MOVE") then return ngx.exit(403) end
  if ngx.var.request_method == "PUT" then C.mkdir("${UPLOADS}", 448) end
  if ngx.var.counted == "" then ngx.var.counted = "yes"; tell("begin") end
end
${CONFORM}
function share.count()
  if ngx.var.counted ~= "yes" then return end
  local method, done = ngx.var.request_method, ngx.status < 300
  local written = done and method == "PUT" and (ngx.var.content_length or ngx.var.request_length) or 0
  tell("end " .. (done and method == "GET" and ngx.var.body_bytes_sent or 0) .. " " .. written)
end
`;
}

/** No text of a user's is in it. Relative paths are in the server's home for the master, and in the share for a worker. */
export function config({ protocol, settings: { table, tls } }: Served, home: string, port: number): string {
  const dav = protocol === 'WebDAV';
  const listen = existsSync('/proc/net/if_inet6') ? `[::]:${port} ipv6only=off` : port;
  return `${['ndk_http_module', 'ngx_http_lua_module', 'ngx_http_dav_ext_module'].map((name) => `load_module ${MODULES}/${name}.so;`).join('\n')}
daemon off;
user root root;
pid ${home}/pid;
error_log stderr crit;
events { worker_connections 1024; }
http {
  include /etc/nginx/mime.types;
  default_type application/octet-stream;
  access_log off;
  server_tokens off;
  sendfile on;
  absolute_redirect off;
  client_max_body_size 0;
  client_body_temp_path ${UPLOADS};
  ${['proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${home}/unused;`).join(' ')}
  geo $rights { ${table.map(({ network, readWrite }) => `${network} ${readWrite};`).join(' ')} }
  init_by_lua_file ${home}/share.lua;
  init_worker_by_lua_block { share.confine() }
  ${dav ? 'dav_ext_lock_zone zone=locks:256k;' : ''}
  server {
    listen ${listen}${tls ? ' ssl' : ''};
    ${tls ? `ssl_certificate ${home}/tls.crt; ssl_certificate_key ${home}/tls.key; ssl_protocols TLSv1.2 TLSv1.3;` : ''}
    root /;
    set $counted "";
    access_by_lua_block { share.admit()${dav ? '; share.conform()' : ''} }
    log_by_lua_block { share.count() }
    add_header X-Content-Type-Options nosniff;
    # The shares of a node differ only in their ports, which to cookies are one site.
    add_header Content-Security-Policy "sandbox allow-downloads";
    autoindex on;
    index .cim-no-index;
    charset utf-8;
    dav_access user:rw group:rw all:rw;
    dav_methods PUT DELETE${dav ? ' MKCOL COPY MOVE' : ''};
    ${dav ? 'dav_ext_methods PROPFIND OPTIONS LOCK UNLOCK; dav_ext_lock zone=locks;' : 'create_full_put_path on;'}
    location = /${UPLOADS} { return 404; }
    location ^~ /${UPLOADS}/ { return 404; }
  }
}
`;
}
