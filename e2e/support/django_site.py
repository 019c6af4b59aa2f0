"""A whole Django site with allauth and django-otp. Run it as `manage.py`, in the folder that holds its database."""

import json
import sys

from django.conf import settings
from django.core.management import execute_from_command_line

PASSWORD = "old site's password"

settings.configure(
    SECRET_KEY="a test's own",
    DEBUG=True,
    ROOT_URLCONF=__name__,
    STATIC_URL="/static/",
    USE_TZ=True,
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": "site.db"}},
    INSTALLED_APPS=[
        *(f"django.contrib.{app}" for app in ["auth", "contenttypes", "sessions", "messages", "staticfiles", "humanize"]),
        *(f"allauth{app}" for app in ["", ".account", ".mfa", ".socialaccount"]),
        *(f"django_otp{app}" for app in ["", ".plugins.otp_totp", ".plugins.otp_static"]),
    ],
    MIDDLEWARE=[
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
        "django.contrib.messages.middleware.MessageMiddleware",
        "allauth.account.middleware.AccountMiddleware",
    ],
    TEMPLATES=[
        {
            "BACKEND": "django.template.backends.django.DjangoTemplates",
            "APP_DIRS": True,
            "OPTIONS": {"context_processors": ["django.template.context_processors.request"]},
        }
    ],
    EMAIL_BACKEND="django.core.mail.backends.dummy.EmailBackend",
    LOGIN_REDIRECT_URL="/accounts/2fa/webauthn/add/",
    MFA_SUPPORTED_TYPES=["totp", "webauthn", "recovery_codes"],
    MFA_PASSKEY_LOGIN_ENABLED=True,
    MFA_WEBAUTHN_ALLOW_INSECURE_ORIGIN=True,
)


def __getattr__(name):
    """The routes, which can be made only once the apps have loaded."""
    if name != "urlpatterns":
        raise AttributeError(name)
    from django.urls import include, path

    return [path("accounts/", include("allauth.urls"))]


def seed():
    """Prints what each authenticator app was shown."""
    execute_from_command_line(["", "migrate", "--verbosity", "0"])
    from allauth.account.models import EmailAddress
    from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
    from allauth.socialaccount.models import SocialAccount
    from django.contrib.auth.models import Group, User
    from django_otp.plugins.otp_totp.models import TOTPDevice

    def user(name, verified=True, **more):
        email = "" if verified is None else f"{name}@example.com"
        made = User.objects.create_user(name, email, PASSWORD, **more)
        if email:
            EmailAddress.objects.create(user=made, email=email, verified=verified, primary=True)
        return made

    user("plain", first_name="Plain", last_name="User").groups.add(Group.objects.create(name="staff"))
    user("NoAddress", verified=None)
    SocialAccount.objects.create(user=user("unverified", verified=False), provider="google", uid="108234567890123456789")
    user("banned", is_active=False)
    user("passkey")
    secret = generate_totp_secret()
    TOTP.activate(user("allauth"), secret)
    device = TOTPDevice.objects.create(user=user("otp"), name="phone", digits=8)
    print(json.dumps({"allauth": f"otpauth://totp/a?secret={secret}", "otp": device.config_url}))


if sys.argv[1] == "seed":
    seed()
else:
    execute_from_command_line(sys.argv)
