"""The certificate for HTTPS: the clinic's if it has installed one, or else one made here."""

import socket
from datetime import UTC, datetime
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID

from entrain.base.files.writing import replacing
from entrain.base.settings.places import Places

# Fixed, since the box may not know the date.
_VALID = datetime(2025, 1, 1, tzinfo=UTC), datetime(2049, 12, 31, tzinfo=UTC)


def certificate_and_key(places: Places, names: list[str]) -> tuple[Path, Path]:
    if (clinics := places.settings.with_name("console.crt")).exists():
        return clinics, clinics.with_suffix(".key")
    if not (own := places.data / "console.pem").exists():
        with replacing(own, private=True) as file:
            file.write(_self_signed([f"{socket.gethostname().partition('.')[0]}.local", *names]))
    return own, own


def _self_signed(names: list[str]) -> bytes:
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "entrain")])
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number(), *_VALID)
        .add_extension(
            x509.SubjectAlternativeName([x509.DNSName(name.encode("idna").decode()) for name in names]), critical=False
        )
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    return certificate.public_bytes(pem) + key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
