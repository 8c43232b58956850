package main

import (
	"bufio"
	"encoding/binary"
	"io"
	"os"
	"os/exec"
	"strings"

	"github.com/polyperm/polyperm/conformance/internal/boundary"
	"github.com/polyperm/polyperm/conformance/internal/suite"
)

// relay is a transport through the C program in conformance/relay, which describes the frames.
// That program ends when this one does, since its input closes.
type relay struct {
	in  *bufio.Writer
	out *bufio.Reader
}

type header struct {
	Kind, Number int32
	Length       uint32
}

func startRelay(program []string) (suite.Opener, error) {
	cmd := exec.Command(program[0], program[1:]...)
	cmd.Stderr = os.Stderr
	in, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	out, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	return boundary.Opener(relay{bufio.NewWriter(in), bufio.NewReader(out)}), cmd.Start()
}

func (r relay) Call(handle int32, call []byte) (int32, []byte) { return r.exchange('c', handle, call) }

func (r relay) OpenFiles(model, policy string) (int32, string) {
	status, message := r.exchange('o', 0, []byte(model+"\x00"+policy+"\x00"))
	return status, string(message)
}

func (r relay) Enforce(handle int32, values []string) (int32, string) {
	var terminated []byte
	for _, value := range values {
		if strings.Contains(value, "\x00") {
			return boundary.NotJoinable, ""
		}
		terminated = append(append(terminated, value...), 0)
	}
	status, message := r.exchange('e', handle, terminated)
	return status, string(message)
}

func (r relay) exchange(kind, handle int32, data []byte) (int32, []byte) {
	for {
		suite.Must(binary.Write(r.in, binary.NativeEndian, header{kind, handle, uint32(len(data))}))
		_, _ = r.in.Write(data) // Flush reports the error
		suite.Must(r.in.Flush())

		var head header
		suite.Must(binary.Read(r.out, binary.NativeEndian, &head))
		data = make([]byte, head.Length)
		_, err := io.ReadFull(r.out, data)
		suite.Must(err)
		if head.Kind != 'q' {
			return head.Number, data
		}
		kind, data = 'a', boundary.Answer(data)
	}
}
