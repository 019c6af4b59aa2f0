"""A Flask site that signs people in through OpenID Connect, and asks for their passkey before its admin page."""

import os
import secrets

from authlib.integrations.flask_client import OAuth
from flask import Flask, redirect, render_template_string, request, session, url_for
from werkzeug import Response

KEYTURN = os.environ.get("KEYTURN_URL", "http://localhost:8080")

app = Flask(__name__)
app.secret_key = secrets.token_hex()  # Keep it in a setting, or each restart signs everyone out.
keyturn = OAuth(app).register(
    "keyturn",
    client_id=os.environ["CLIENT_ID"],
    client_secret=os.environ["CLIENT_SECRET"],
    server_metadata_url=f"{KEYTURN}/.well-known/openid-configuration",
    client_kwargs={"scope": "openid email profile", "code_challenge_method": "S256"},
)


def sign_in(**asked: str) -> Response:
    session["next"] = request.path
    return keyturn.authorize_redirect(url_for("callback", _external=True), **asked)


@app.get("/")
def home() -> Response | str:
    if "user" not in session:
        return sign_in()
    return render_template_string('<h1>Hello, {{ name }}</h1><a href="/admin">Admin</a>', **session["user"])


@app.get("/admin")
def admin() -> Response | str:
    # A person can take `acr_values` out of the address, so what counts is the token's `acr`.
    if session.get("user", {}).get("acr") != "phr":
        return sign_in(acr_values="phr")
    return "<h1>Confirmed with a passkey</h1>"


@app.get("/callback")
def callback() -> Response | tuple[str, int]:
    if "error" in request.args:
        return '<h1>Not signed in</h1><a href="/">Home</a>', 403
    claims = keyturn.authorize_access_token()["userinfo"]
    session["user"] = {"id": claims["sub"], "name": claims.get("preferred_username"), "acr": claims["acr"]}
    return redirect(session.pop("next", "/"))


if __name__ == "__main__":
    app.run("127.0.0.1", int(os.environ.get("PORT", 3000)))
