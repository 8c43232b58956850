package wire

import (
	"math"
	"strconv"

	"github.com/polyperm/polyperm/internal/base/fault"
	"github.com/polyperm/polyperm/internal/base/limits"
	"github.com/polyperm/polyperm/internal/decide/core"
	"github.com/polyperm/polyperm/internal/lang/jsonv"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// decoder reads values. After an error it yields only zeros.
type decoder struct {
	// rest is a copy of the host's bytes, if the strings decoded from it may be kept.
	rest    string
	session *session
	// onlyData makes it an error to meet anything but plain data.
	onlyData bool
	// spares, if set, lends the room for lists and maps.
	spares *spares
	err    *fault.Error
}

var errNotData = fault.New(fault.Protocol, "a value is not plain data")

// Decode reads exactly one value.
func Decode(data []byte) (value.Value, error) {
	v, err := decode(data, nil)
	return v, err.Plain()
}

func decode(data []byte, s *session) (value.Value, *fault.Error) {
	d := decoder{rest: string(data), session: s}
	v := d.value(0)
	return v, d.end()
}

func (d *decoder) fail(err *fault.Error) {
	d.rest = ""
	if d.err == nil {
		d.err = err
	}
}

func (d *decoder) malformed(why string) { d.fail(fault.New(fault.Protocol, "malformed bytes: "+why)) }

func (d *decoder) cutShort() { d.malformed("they end inside a value") }

func (d *decoder) end() *fault.Error {
	if d.rest != "" {
		d.malformed("they go on after the value")
	}
	return d.err
}

func (d *decoder) u8() (n byte) {
	if d.rest == "" {
		d.cutShort()
		return 0
	}
	n, d.rest = d.rest[0], d.rest[1:]
	return n
}

// word returns the number in the first four bytes.
func word(b string) uint32 {
	_ = b[3]
	return uint32(b[0]) | uint32(b[1])<<8 | uint32(b[2])<<16 | uint32(b[3])<<24
}

func (d *decoder) u32() uint32 {
	b := d.rest
	if len(b) < 4 {
		d.cutShort()
		return 0
	}
	d.rest = b[4:]
	return word(b)
}

func (d *decoder) u64() uint64 { return uint64(d.u32()) | uint64(d.u32())<<32 }

func (d *decoder) text() string {
	length := d.u32()
	if uint64(length) > uint64(len(d.rest)) {
		d.cutShort()
		return ""
	}
	text := d.rest[:length]
	d.rest = d.rest[length:]
	return text
}

func (d *decoder) value(depth int) value.Value {
	var one [1]value.Value
	d.fill(one[:], nil, depth)
	return one[0]
}

// fill reads a value for each of the items, or else a key and a value for each of the entries.
// A call costs much in the WASM modules, so it reads the commonest values itself.
func (d *decoder) fill(items []value.Value, entries []value.Entry, depth int) {
	b := d.rest
	for i := range len(items) + len(entries) {
		var place *value.Value
		if i < len(items) {
			place = &items[i]
		} else if len(b) >= 4 {
			end := 4 + uint64(word(b))
			if end > uint64(len(b)) {
				d.cutShort()
				return
			}
			entries[i].Key = b[4:end]
			place = &entries[i].Value
			b = b[end:]
		}
		if place == nil || b == "" {
			d.cutShort()
			return
		}
		tag := b[0]
		b = b[1:]
		var first uint64
		if len(b) >= 4 {
			first = uint64(word(b))
		}
		switch {
		case tag == tagString && 4+first <= uint64(len(b)):
			*place = value.String(b[4 : 4+first])
			b = b[4+first:]
		case tag == tagNull:
			*place = value.Value{}
		case tag == tagFalse || tag == tagTrue:
			*place = value.Bool(tag == tagTrue)
		case tag == tagInt && len(b) >= 8:
			*place = value.Int(int64(first | uint64(word(b[4:]))<<32))
			b = b[8:]
		case (tag == tagList || tag == tagMap) && len(b) >= 4 && depth < limits.Nesting:
			d.rest = b[4:]
			switch room := d.spares.take(uint32(first)); {
			case room == nil:
				*place = d.container(tag, uint32(first), depth+1)
			case tag == tagList:
				d.fill(room.items, nil, depth+1)
				*place = room.list
			default:
				d.fill(nil, room.entries, depth+1)
				*place = room.mapping
			}
			b = d.rest
		default:
			d.rest = b
			*place = d.rare(tag, depth)
			b = d.rest
		}
	}
	d.rest = b
}

// rare reads what follows a tag that fill has left.
func (d *decoder) rare(tag byte, depth int) value.Value {
	if d.onlyData && (tag == tagObject || tag == tagFunction || tag == tagContext || tag == tagError) {
		d.fail(errNotData)
		return value.Value{}
	}
	switch tag {
	case tagString, tagInt:
		d.cutShort()
	case tagList, tagMap:
		if depth >= limits.Nesting {
			d.fail(limits.TooDeep("a request value", limits.Nesting))
		} else {
			d.cutShort()
		}
	case tagFloat:
		return value.Float(math.Float64frombits(d.u64()))
	case tagTime:
		seconds, nanos := int64(d.u64()), d.u32()
		if nanos >= 1e9 {
			d.malformed("a time has a second or more of nanoseconds")
		}
		return value.Time(seconds, int32(nanos))
	case tagObject, tagFunction:
		return value.Live(&hostValue{session: d.session, tag: tag, number: d.u32()})
	case tagError:
		err := &fault.Error{Code: fault.Callback, Ref: d.u32(), Message: d.text()}
		if err.Ref == 0 {
			err.Code = fault.Evaluation
		}
		return value.Failed(err)
	case tagSubject:
		subject := &value.Subject{Name: d.text()}
		for n := d.u32(); n > 0 && d.err == nil; n-- {
			subject.Groups = append(subject.Groups, d.text())
		}
		return value.Member(subject)
	case tagContext:
		context := &core.Context{RType: d.text(), PType: d.text(), EType: d.text(), MType: d.text()}
		return value.Live(&hostValue{tag: tag, context: context})
	case tagJSON:
		v, err := jsonv.Parse("JSON value", d.text())
		if err != nil {
			d.fail(fault.From(fault.Request, err))
		}
		return v
	default:
		d.malformed("there is no tag " + strconv.Itoa(int(tag)))
	}
	return value.Value{}
}

// trusted is how many items a count is believed to have before they have been read.
const trusted = 64

func (d *decoder) values(count uint32, depth int) []value.Value {
	items := make([]value.Value, min(count, trusted))
	d.fill(items, nil, depth)
	for uint32(len(items)) < count && d.err == nil {
		items = append(items, value.Value{})
		d.fill(items[len(items)-1:], nil, depth)
	}
	return items
}

// container reads a list or a map into new memory.
func (d *decoder) container(tag byte, count uint32, depth int) value.Value {
	if tag == tagList {
		return value.List(d.values(count, depth))
	}
	entries := make([]value.Entry, min(count, trusted))
	d.fill(nil, entries, depth)
	for uint32(len(entries)) < count && d.err == nil {
		entries = append(entries, value.Entry{})
		d.fill(nil, entries[len(entries)-1:], depth)
	}
	return value.Map(entries)
}
