import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";

const verified = new WeakSet<Socket>();

/** True if the caller presented a certificate from a CA that the server trusts. */
export function hasTrustedCertificate(socket: Socket): boolean {
  if (verified.has(socket)) return true;
  // Node marks a resumed TLS 1.3 session as authorized even if the client never sent a certificate.
  const trusted = socket instanceof TLSSocket && socket.authorized && socket.getPeerX509Certificate() !== undefined;
  if (trusted) verified.add(socket);
  return trusted;
}
