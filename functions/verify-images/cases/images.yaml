# These cases need no registry.
name: leaves an image alone if no pattern matches it
settings:
  images: [r.invalid/acme/*]
  keys:
    [
      "-----BEGIN PUBLIC KEY----- MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAEvr4DZ0ODNx+D0Tp1cXl49TniuYkH GELjuEwnXLViCTiCq6Td2W1Edht1lQMFc0Vv9OyfJH2/ti2bMMlTjVA92Q== -----END PUBLIC KEY-----",
    ]
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers:
      - { name: web, image: "r.invalid/other/web:1" }
expect: { allowed: true }
---
name: denies a name that it cannot match against the patterns
settings:
  images: [r.invalid/acme/*]
  keys:
    [
      "-----BEGIN PUBLIC KEY----- MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAEvr4DZ0ODNx+D0Tp1cXl49TniuYkH GELjuEwnXLViCTiCq6Td2W1Edht1lQMFc0Vv9OyfJH2/ti2bMMlTjVA92Q== -----END PUBLIC KEY-----",
    ]
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers:
      - { name: web, image: "r.invalid./acme/web:1" }
expect: { allowed: false, message: write an image as REGISTRY/PATH:TAG }
