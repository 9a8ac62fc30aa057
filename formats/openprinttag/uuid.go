package openprinttag

import (
	"slices"

	"github.com/google/uuid"

	"spoolagent/formats"
)

// The namespaces from which UUIDs that a tag omits are derived.
const (
	brandSpace    = "5269dfb7-1559-440a-85be-aba5f3eff2d2"
	materialSpace = "616fc86d-7d99-4953-96c7-46d2836b9be9"
	packageSpace  = "6f7d485e-db8d-4979-904e-a231cd6602b2"
	instanceSpace = "31062f81-b5bd-4f86-a5f8-46367e841508"
)

func decodeUUIDs(f *formats.Filament, s section, uid []byte) {
	brand := s.uuid(keyBrandUUID, brandSpace, []byte(f.Brand))
	f.BrandUUID = uuidText(brand)
	f.MaterialUUID = uuidText(s.uuid(keyMaterialUUID, materialSpace, brand, []byte(f.Name)))
	f.PackageUUID = uuidText(s.uuid(keyPackageUUID, packageSpace, brand, []byte(f.GTIN)))
	// The derivation is defined for ISO 15693 UIDs only.
	if len(uid) != 8 || uid[0] != 0xE0 {
		uid = nil
	}
	if f.InstanceUUID = uuidText(s.uuid(keyInstanceUUID, instanceSpace, uid)); f.InstanceUUID != "" {
		f.Identity = "openprinttag:" + f.InstanceUUID
	}
}

// uuid returns the UUID under key, or else derives it. It returns nil if one
// of the parts is missing.
func (s section) uuid(key uint64, namespace string, parts ...[]byte) []byte {
	if b, _ := get[[]byte](s, key); len(b) == len(uuid.Nil) && uuid.UUID(b) != uuid.Nil && uuid.UUID(b) != uuid.Max {
		return b
	}
	if slices.ContainsFunc(parts, func(part []byte) bool { return len(part) == 0 }) {
		return nil
	}
	derived := uuid.NewSHA1(uuid.MustParse(namespace), slices.Concat(parts...))
	return derived[:]
}

func uuidText(b []byte) string {
	if b == nil {
		return ""
	}
	return uuid.UUID(b).String()
}

// instanceUUID dresses a spool's ID as a version 4 UUID.
func instanceUUID(id [16]byte) []byte {
	id[6], id[8] = id[6]&0x0F|0x40, id[8]&0x3F|0x80
	return id[:]
}
