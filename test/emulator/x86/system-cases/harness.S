# Runs the system cases, each from the same state: ring 0, paging on, CR0.WP off, interrupts off, and user
# segments in DS and ES. The first 4 MiB are mapped to themselves, for all. Pages A and B follow, then nothing.
DIRECTORY = 0x10000
LOW_TABLE = 0x11000
TABLE = 0x12000
PDE = DIRECTORY + 4
PTE_A = TABLE
PTE_B = TABLE + 4
APIC = 0xfee00000
USER_STACK = 0x60000
END_OF_USER_CODE = 0x30

# Adds a word to the case's results. It changes no register and no flag.
.macro note value:vararg
        pushl   \value
        call    record
.endm

.macro note_masked mask, value:vararg
        pushl   \value
        andl    $\mask, (%esp)
        call    record
.endm

.macro flush
        push    %eax
        mov     %cr3, %eax
        mov     %eax, %cr3
        pop     %eax
.endm

.macro set_bits register, bits
        mov     \register, %eax
        or      $\bits, %eax
        mov     %eax, \register
.endm

# Returns from a case's own handler.
.macro return_from_trap
        add     $8, %esp
        iret
.endm

main:   xor     %ecx, %ecx
        mov     $7, %eax
1:      mov     %eax, LOW_TABLE(, %ecx, 4)
        add     $0x1000, %eax
        inc     %ecx
        cmp     $1024, %ecx
        jb      1b
        movl    $LOW_TABLE + 7, DIRECTORY
        movl    $0xfec00083, DIRECTORY + 4 * (APIC >> 22)
        call    all_cases
        call    all_cases               # again, on the code that the first pass compiled
        jmp     power_off

begin_case:
        push    $0
        popf
        mov     $0x11, %eax
        mov     %eax, %cr0
        call    set_up_traps
        .irp    page, TABLE, FRAME_A, FRAME_B
        mov     $\page, %edi
        mov     $1024, %ecx
        xor     %eax, %eax
        rep stosl
        .endr
        movl    $TABLE + 7, PDE
        movl    $FRAME_A + 7, PTE_A
        movl    $FRAME_B + 7, PTE_B
        mov     $0x10, %eax
        mov     %eax, %cr4
        mov     $DIRECTORY, %eax
        mov     %eax, %cr3
        set_bits %cr0, 0x80000000
        movl    $0x1ff, APIC + 0xf0
        movl    $0x10000, APIC + 0x320
        movl    $0xb, APIC + 0x3e0
        movl    $0, handler
        movl    $power_off, resume
        mov     $USER_DATA, %eax
        .irp    segment, ds, es, fs, gs
        mov     %eax, %\segment
        .endr
        .irp    register, eax, ebx, ecx, edx, esi, edi, ebp
        xor     %\register, %\register
        .endr
        ret

record: push    %eax
        mov     %ss:next_note, %eax
        push    8(%esp)
        popl    %ss:(%eax)
        lea     4(%eax), %eax
        mov     %eax, %ss:next_note
        pop     %eax
        ret     $4

# Unless the case has a `handler`, notes the trap and goes on at `resume` in ring 0, with the general registers
# as they were. The frame is kept in `frame`.
on_trap:
        cmpl    $0, %ss:handler
        je      1f
        jmp     *%ss:handler
1:      push    $USER_DATA
        pop     %ds
        .irp    offset, 0, 4, 8, 12, 16, 20, 24
        popl    frame + \offset
        .endr
        mov     %esp, frame_end
        mov     resume_stack, %esp
        cmpl    $END_OF_USER_CODE, frame + FRAME_VECTOR
        je      2f
        note    frame + FRAME_VECTOR
        note    frame + FRAME_ERROR
        push    %eax
        mov     frame + FRAME_EIP, %eax
        sub     origin, %eax
        note    %eax
        mov     %cr2, %eax
        cmpl    $14, frame + FRAME_VECTOR
        jne     3f
        note    %eax
3:      pop     %eax
2:      jmp     *resume

# Starts the timer once, and waits until its interrupt, vector 0x20, is pending.
make_interrupt_pending:
        movl    $0x20, APIC + 0x320
        movl    $1, APIC + 0x380
1:      testl   $1, APIC + 0x210
        jz      1b
        ret

.data
next_note:      .long   NOTES
handler:        .long   0
origin:         .long   0
resume:         .long   0
resume_stack:   .long   0
frame:          .fill   7, 4, 0
frame_end:      .long   0
.text
