package peer

import (
	"encoding/binary"
	"errors"
	"os"
	"os/exec"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// pollInterval is how long the reader sleeps when there is no output. Waking
	// it for every line would take time from the peer.
	pollInterval = 5 * time.Millisecond
	// longestWrite exceeds any buffer of C's stdio.
	longestWrite = 1 << 17
)

// runStamped runs cmd and passes on each piece of its output with the time of
// the write. The output is a socket on which the kernel records that time, so
// it does not depend on when this process gets a core.
func runStamped(cmd *exec.Cmd, receive func(chunk []byte, at time.Time)) error {
	ends, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_SEQPACKET|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	output := os.NewFile(uintptr(ends[1]), "output")
	cmd.Stdout, cmd.Stderr = output, output
	cmd.SysProcAttr = &unix.SysProcAttr{Pdeathsig: unix.SIGKILL} // a peer must not outlive us
	if err = unix.SetsockoptInt(ends[0], unix.SOL_SOCKET, unix.SO_TIMESTAMPNS_NEW, 1); err == nil {
		err = cmd.Start()
	}
	output.Close()
	if err != nil {
		unix.Close(ends[0])
		return err
	}
	err = drain(ends[0], receive)
	unix.Close(ends[0])
	return errors.Join(err, cmd.Wait())
}

func drain(socket int, receive func([]byte, time.Time)) error {
	const stampSize = 16 // seconds and nanoseconds, as int64s
	chunk, control := make([]byte, longestWrite), make([]byte, unix.CmsgSpace(stampSize))
	for {
		n, controlSize, _, _, err := unix.Recvmsg(socket, chunk, control, unix.MSG_DONTWAIT)
		switch {
		case err == unix.EAGAIN || err == unix.EINTR:
			time.Sleep(pollInterval)
		case err != nil:
			return err
		case n > 0 && controlSize < len(control):
			return errors.New("the kernel does not stamp the output")
		case n > 0:
			stamp := control[unix.CmsgLen(0):]
			receive(chunk[:n], time.Unix(int64(binary.NativeEndian.Uint64(stamp)), int64(binary.NativeEndian.Uint64(stamp[8:]))))
		case controlSize == 0: // an empty write has a stamp, and the end has none
			return nil
		}
	}
}
