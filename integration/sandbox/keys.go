package sandbox

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"math/big"
	"net"
	"sync"
	"time"
)

// keys are a certificate authority and the key that signs every JWT.
type keys struct {
	ca     *x509.Certificate
	caPEM  []byte
	tlsKey *ecdsa.PrivateKey
	jwtKey *rsa.PrivateKey
	leaves sync.Map
}

// processKeys is shared by all sandboxes of a process, as an RSA key is slow to make.
var processKeys = sync.OnceValues(func() (*keys, error) {
	k := &keys{}
	var err error
	if k.jwtKey, err = rsa.GenerateKey(rand.Reader, 2048); err != nil {
		return nil, err
	}
	if k.tlsKey, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader); err != nil {
		return nil, err
	}
	template := certificateFor("dbx-credential sandbox CA")
	template.IsCA, template.KeyUsage = true, x509.KeyUsageCertSign
	der, err := x509.CreateCertificate(rand.Reader, template, template, &k.tlsKey.PublicKey, k.tlsKey)
	if err != nil {
		return nil, err
	}
	k.caPEM = pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	k.ca, err = x509.ParseCertificate(der)
	return k, err
})

func certificateFor(name string) *x509.Certificate {
	return &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, BasicConstraintsValid: true,
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour),
	}
}

// Hosts whose certificates are bad, each in its own way.
const (
	ExpiredHost   = "dbc-expired.cloud.databricks.com"
	MisnamedHost  = "dbc-misnamed.cloud.databricks.com"
	UntrustedHost = "dbc-untrusted.cloud.databricks.com"
	GarbledHost   = "dbc-garbled.cloud.databricks.com"
)

// InspectedHost is a workspace whose certificate has a negative serial number, as some proxies make them.
const InspectedHost = "dbc-inspected.cloud.databricks.com"

// negateSerial sets the top bit of a serial number, which the library refuses to do, and signs anew.
func (k *keys) negateSerial(der []byte, serial *big.Int) ([]byte, error) {
	var parts struct {
		Signed, Algorithm asn1.RawValue
		Signature         asn1.BitString
	}
	if _, err := asn1.Unmarshal(der, &parts); err != nil {
		return nil, err
	}
	parts.Signed.FullBytes[bytes.Index(parts.Signed.FullBytes, serial.Bytes())] |= 0x80
	digest := sha256.Sum256(parts.Signed.FullBytes)
	signature, err := ecdsa.SignASN1(rand.Reader, k.tlsKey, digest[:])
	if err != nil {
		return nil, err
	}
	parts.Signature = asn1.BitString{Bytes: signature, BitLength: 8 * len(signature)}
	return asn1.Marshal(parts)
}

func (k *keys) certificate(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
	if known, ok := k.leaves.Load(hello.ServerName); ok {
		return &tls.Certificate{Certificate: [][]byte{known.([]byte)}, PrivateKey: k.tlsKey}, nil
	}
	leaf, issuer := certificateFor("sandbox"), k.ca
	leaf.DNSNames = []string{hello.ServerName}
	if address := net.ParseIP(hello.ServerName); address != nil {
		leaf.DNSNames, leaf.IPAddresses = nil, []net.IP{address}
	}
	leaf.KeyUsage, leaf.ExtKeyUsage = x509.KeyUsageDigitalSignature, []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}
	switch hello.ServerName {
	case ExpiredHost:
		leaf.NotAfter = time.Now().Add(-time.Minute)
	case MisnamedHost:
		leaf.DNSNames = []string{"another.sandbox.test"}
	case UntrustedHost:
		issuer = leaf
	case GarbledHost:
		return &tls.Certificate{Certificate: [][]byte{[]byte("no certificate")}, PrivateKey: k.tlsKey}, nil
	case InspectedHost:
		leaf.SerialNumber = big.NewInt(0x1122334455667788)
	}
	der, err := x509.CreateCertificate(rand.Reader, leaf, issuer, &k.tlsKey.PublicKey, k.tlsKey)
	if err == nil && hello.ServerName == InspectedHost {
		der, err = k.negateSerial(der, leaf.SerialNumber)
	}
	if err == nil {
		k.leaves.Store(hello.ServerName, der)
	}
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: k.tlsKey}, err
}
