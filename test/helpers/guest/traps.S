# For guests that take traps: a GDT, a TSS and an IDT of 64 interrupt gates. The including file calls
# `set_up_traps` and defines `on_trap`, which is entered with the frame below on the stack.
KERNEL_CODE = 0x08
KERNEL_DATA = 0x10
USER_CODE = 0x1b
USER_DATA = 0x23
TASK = 0x28
TRAP_STACK = 0x80000

FRAME_VECTOR = 0
FRAME_ERROR = 4                         # -1 where the processor pushes none
FRAME_EIP = 8
FRAME_CS = 12
FRAME_FLAGS = 16
FRAME_ESP = 20
FRAME_SS = 24

# `access` is the type, S, DPL and P byte; `flags` is 0xc for a 32-bit segment counted in pages.
.macro descriptor access, flags=0xc, base=0, limit=0xfffff
        .word   \limit & 0xffff, \base & 0xffff
        .byte   (\base >> 16) & 0xff, \access, \flags << 4 | \limit >> 16, (\base >> 24) & 0xff
.endm

set_up_traps:
        xor     %ecx, %ecx
1:      lea     trap_stubs(, %ecx, 8), %eax
        lea     (%eax, %ecx, 8), %eax
        mov     %eax, idt + 4(, %ecx, 8)
        movw    $0x8e00, idt + 4(, %ecx, 8)
        mov     %ax, idt(, %ecx, 8)
        movw    $KERNEL_CODE, idt + 2(, %ecx, 8)
        inc     %ecx
        cmp     $64, %ecx
        jb      1b
        .irp    vector, 3, 4, 0x30      # these are open to ring 3
        movb    $0xee, idt + 8 * \vector + 5
        .endr
        mov     $tss, %eax
        mov     %ax, gdt + TASK + 2
        shr     $16, %eax
        mov     %al, gdt + TASK + 4
        movb    $0x89, gdt + TASK + 5
        lgdt    gdt_pointer
        lidt    idt_pointer
        mov     $TASK, %eax
        ltr     %ax
        xor     %eax, %eax
        lldt    %ax
        ret

.balign 16
trap_stubs:
        vector = 0
        .rept   64
        .if     vector != 8 && (vector < 10 || vector > 14) && vector != 17
        push    $-1
        .endif
        push    $vector
        jmp     on_trap
        .balign 16
        vector = vector + 1
        .endr

.data
.balign 8
gdt:    .quad   0
        descriptor 0x9b
        descriptor 0x93
        descriptor 0xfb
        descriptor 0xf3
        descriptor 0x89, 0, 0, 0x87
        descriptor 0xf3, 0xc, 0x6d230000        # 0x30 and 0x38: user data with a base
        descriptor 0xf2, 0xc, 0xc0000000
        descriptor 0xf0                         # 0x40: read-only user data
        descriptor 0x72                         # 0x48: absent user data
        descriptor 0xf8                         # 0x50: execute-only user code
        descriptor 0x9e                         # 0x58: conforming code
        descriptor 0x7a                         # 0x60: absent user code
        descriptor 0xe2, 0, 0x70000, 0x0f       # 0x68: a local descriptor table
spare_descriptor:
        descriptor 0xf2, 0x4, 0, 0x12345        # 0x70: user data with a limit in bytes
gdt_pointer:
        .word   . - gdt - 1
        .long   gdt
idt_pointer:
        .word   64 * 8 - 1
        .long   idt
.balign 8
idt:    .fill   64, 8, 0
tss:    .long   0, TRAP_STACK, KERNEL_DATA
        .org    tss + 0x66
        .word   0x68
io_bitmap:
        .fill   0x20, 1, 0xff
.text
