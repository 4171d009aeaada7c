package scalar

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	_ "embed" // for the zones
	"io"
	"strings"
	"sync"
	"time"
)

// zoneData is Go's lib/time/zoneinfo.zip, compressed: release 2025c of IANA's database,
// which is in the public domain. Peers must agree on what a CHECK means, so the machine's
// zones are never read, and this file changes only when all peers change together.
//
//go:embed zoneinfo.zip.gz
var zoneData []byte

// zones has every zone by its name in lower case. It would be empty if zoneData were damaged.
var zones = sync.OnceValue(func() map[string]*time.Location {
	all, _ := readZones()
	return all
})

func readZones() (map[string]*time.Location, error) {
	expanded, err := gzip.NewReader(bytes.NewReader(zoneData))
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(expanded)
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	all := map[string]*time.Location{}
	for _, file := range archive.File {
		start, err := file.DataOffset() // The files in it are not compressed.
		if err != nil {
			return nil, err
		}
		all[lowerASCII(file.Name)], err = time.LoadLocationFromTZData(file.Name, data[start:][:file.UncompressedSize64])
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// abbreviations are hours east of Greenwich. As in PostgreSQL they have no summer time,
// even where a zone has the same name.
var abbreviations = map[string]int64{
	"utc": 0, "gmt": 0, "z": 0, "wet": 0, "bst": 1, "cet": 1, "met": 1, "cest": 2, "eet": 2, "eest": 3,
	"jst": 9, "aest": 10, "aedt": 11, "edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7,
	"pdt": -7, "pst": -8, "hst": -10,
}

// zone is a place's rules, or else a fixed number of seconds east of Greenwich.
type zone struct {
	place *time.Location
	east  int64
}

func namedZone(name string) (zone, bool) {
	name = lowerASCII(name)
	if hours, ok := abbreviations[name]; ok {
		return zone{east: hours * 3600}, true
	}
	place, ok := zones()[name]
	return zone{place: place}, ok
}

// zoneOf reads what follows AT TIME ZONE. An offset in text counts westward, as in POSIX.
func zoneOf(v Value) (zone, bool) {
	if v.kind == Interval {
		return zone{east: v.span().seconds}, v.large == nil
	}
	if z, ok := namedZone(v.text); ok {
		return z, true
	}
	s := scanner{strings.TrimPrefix(strings.TrimPrefix(lowerASCII(v.text), "utc"), "gmt")}
	west, ok := s.offset(false)
	return zone{east: -west}, ok && s.rest == ""
}

func (z zone) offsetAt(seconds int64) int64 {
	if z.place == nil {
		return z.east
	}
	_, east := time.Unix(seconds, 0).In(z.place).Zone()
	return int64(east)
}

// universal returns the instant at which the zone's clocks show a time. One that they show
// twice is the later, and one that they skip is read by the offset before the change.
func (z zone) universal(local int64) int64 {
	if after := z.offsetAt(local + secondsPerDay); z.offsetAt(local-after) == after {
		return local - after
	}
	return local - z.offsetAt(local-secondsPerDay)
}

func atTimeZone(v, name Value) Value {
	z, ok := zoneOf(name)
	if !ok {
		return faultf("%s is not a time zone: write one such as 'UTC' or 'Europe/Paris'", excerpt(name.Text()))
	}
	if v.kind == Timestamp {
		return newTime(TimestampTZ, z.universal(v.n), int64(v.nanos))
	}
	return newTime(Timestamp, v.n+z.offsetAt(v.n), int64(v.nanos))
}

func zoneForms() (forms []Function) {
	for _, name := range []Type{Text, Interval} {
		forms = append(forms,
			dyadic(Other, TimestampTZ, name, Timestamp, atTimeZone),
			dyadic(Other, Timestamp, name, TimestampTZ, atTimeZone))
	}
	return forms
}
