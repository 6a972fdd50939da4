# A boot sector that leaves eight words at 0x20000.
        cli
        cld
        xor     %ax, %ax
        mov     %ax, %ds
        mov     $0x2000, %ax
        mov     %ax, %es
        mov     $0x3000, %ax
        mov     %ax, %ss
        xor     %di, %di

        movw    $0x1234, 0x1010         # two segments overlap
        mov     $0x100, %ax
        mov     %ax, %fs
        mov     %fs:0x10, %ax
        stosw

        movw    $0x5678, %ss:0x10       # BP addresses the stack, and a sum wraps at 64 KiB
        mov     $0xfff0, %bp
        mov     $0x20, %si
        mov     (%bp, %si), %ax
        stosw

        mov     $0x100, %sp             # a far call: the new CS, and four bytes of stack
        lcall   $0x7c0, $far - 0x7c00

        movl    $handler, 4 * 0x21      # an interrupt: six bytes of stack, and IF off
        sti
        int     $0x21
        cli

        mov     $0xabcd0000, %esp       # a push wraps SP and leaves the high half
        push    %ax
        mov     %esp, %eax
        stosl

        mov     $0xfe, %al
        out     %al, $0x64
        hlt

far:    mov     %cs, %ax
        stosw
        mov     $0x100, %ax
        sub     %sp, %ax
        stosw
        lret

handler:
        mov     $0x100, %ax
        sub     %sp, %ax
        stosw
        pushf
        pop     %ax
        and     $0x200, %ax
        stosw
        iret
