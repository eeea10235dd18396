"""An OpenID Connect provider on loopback, which logs in whoever types a name."""

import base64
import contextlib
import hashlib
import json
import secrets
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import RSAKey

CLIENT, SECRET = "quakespan", "known to the test alone"
_FORM = '<form method="post"><input name="person" aria-label="Person"><button>Go on</button></form>'


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        issuer = self.server.issuer
        pages = {
            "/.well-known/openid-configuration": {
                "issuer": issuer,
                "authorization_endpoint": f"{issuer}/authorize",
                "token_endpoint": f"{issuer}/token",
                "jwks_uri": f"{issuer}/keys",
                "id_token_signing_alg_values_supported": ["RS256"],
                "code_challenge_methods_supported": ["S256"],
            },
            "/keys": {"keys": [self.server.key.as_dict(private=False)]},
        }
        if self.path in pages:
            self._send(json.dumps(pages[self.path]), "application/json")
        else:
            self._send(_FORM, "text/html")

    def do_POST(self):
        posted = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        if self.path == "/token":
            self._give_token(posted)
        else:
            self._send_back(dict(parse_qsl(urlsplit(self.path).query)) | posted)

    def _send_back(self, asked):
        code = secrets.token_hex()
        self.server.codes[code] = asked
        answer = {"code": code} if asked.get("person") else {"error": "access_denied"}
        self.send_response(303)
        self.send_header("Location", f"{asked['redirect_uri']}?{urlencode(answer | {'state': asked['state']})}")
        self.end_headers()

    def _give_token(self, posted):
        asked = self.server.codes.pop(posted["code"])
        challenge = base64.urlsafe_b64encode(hashlib.sha256(posted["code_verifier"].encode()).digest())
        assert challenge.decode().rstrip("=") == asked["code_challenge"]
        assert base64.b64decode(self.headers["Authorization"].split()[1]).decode() == f"{CLIENT}:{SECRET}"
        now = int(time.time())
        claims = {"iss": self.server.issuer, "aud": CLIENT, "nonce": asked["nonce"], "iat": now, "exp": now + 600}
        claims |= {"sub": f"id of {asked['person']}", "name": asked["person"]}
        token = jwt.encode({"alg": "RS256", "kid": self.server.key.kid}, claims, self.server.key)
        self._send(
            json.dumps({"access_token": "unused", "token_type": "Bearer", "id_token": token}), "application/json"
        )

    def _send(self, text, kind):
        self.send_response(200)
        self.send_header("Content-Type", kind)
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *arguments):
        pass


@contextlib.contextmanager
def provide():
    """Yield the address of the provider's metadata."""
    with ThreadingHTTPServer(("localhost", 0), _Handler) as server:
        server.issuer = f"http://localhost:{server.server_port}"
        server.key, server.codes = RSAKey.generate_key(2048, auto_kid=True), {}
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"{server.issuer}/.well-known/openid-configuration"
        finally:
            server.shutdown()
