# Model-written translation. No native speaker has reviewed it.

recover-title = Recupera tu cuenta
recover-text = ¿Has perdido tu llave de acceso u olvidado tu contraseña? Demuestra que la cuenta es tuya y configura una nueva forma de entrar.
recover-last-resort = Si nada de esto funciona, quien administra el sitio puede darte un enlace de recuperación.
recover-abandon = Abandonar esta recuperación
recover-restart = Empezar de nuevo

recovery-code-title = Usa un código de recuperación
recovery-code-text = Escribe uno de los diez códigos que guardaste. Cada uno sirve una vez.
recovery-code-label = Código de recuperación

pending-title = Una prueba más
pending-text = Esta cuenta tiene protección alta. Da una segunda prueba y, tras un tiempo de espera, podrás crear una llave de acceso nueva.
pending-none = Esta cuenta no tiene configurada una segunda prueba. Pide un enlace de recuperación a quien administra el sitio.
proof-title = Escribe el código
proof-choose = Elegir
proof-code = Usar un código de recuperación
proof-code-text = Uno de los diez que guardaste.
proof-email = Recibir un código por correo
proof-email-text = Se envía a la dirección de la cuenta.
proof-contacts = Acudir a tus contactos de confianza
proof-contacts-text = Tendrás que hablar con ellos.
proof-identity = Verificar tu identidad
proof-identity-text = Con un documento de identidad.

phrase-text = Llama a tus contactos o queda con ellos, y léeles o deletréales estas palabras, que están en inglés. No las envíes por correo.
phrase-here = Un contacto está conmigo y lo aprobará en este navegador
phrase-progress = Aprobaciones hasta ahora: { $count } de { $quorum }.

identity-started = Iniciada. El resultado aparecerá aquí cuando llegue.
identity-retry = Ese intento no se superó. Puedes volver a intentarlo.
identity-review = Pendiente de revisión por la administración. Puede que contacten contigo.
identity-failed = No se superó la comprobación.
identity-passed = Se superó la comprobación.
identity-withdrawn = La comprobación ya no es necesaria.

aside-title = Hay una recuperación en espera en este navegador
aside-text = Se guardó mientras entraba otra persona. Al volver a ella se cierra su sesión.
aside-resume = Volver a la recuperación

waiting-title = Ahora, una espera de seguridad
waiting-text = Podrás crear una llave de acceso nueva a partir del { $time }. La espera da tiempo al titular para detener a un impostor.
waiting-same-browser = Vuelve a esta página en este mismo navegador y conserva sus cookies. La recuperación no se puede terminar en ningún otro sitio.
ready-title = Crea tu nueva llave de acceso
ready-text = La espera ha terminado. Al crearla se cerrarán las demás sesiones de la cuenta.
done-title = Has recuperado tu cuenta
done-text = Entra con tu nueva llave de acceso y quita las que hayas perdido.
cancelled-title = Esta recuperación se canceló
cancelled-text = La detuvo el titular de la cuenta, un contacto o la administración.
expired-title = Esta recuperación ha caducado
expired-text = No se terminó a tiempo. Puedes empezar otra.

duties-title = Personas que cuentan contigo
duties-heading = Contacto de confianza
duties-intro = Si alguna pierde sus llaves de acceso, te pedirá que confirmes que de verdad es ella.
duties-empty = Nadie te ha nombrado su contacto. Si te invitaron, entra con la dirección que recibió la invitación y comprueba que está verificada.
duties-some = Eres el contacto de confianza de alguien.
duties-waiting = Alguien espera tu respuesta como su contacto de confianza.
duties-open = Ver
duty-invited = Te ha pedido que seas su contacto de confianza.
duty-not-ready = Has aceptado, pero no podrás ayudar hasta que tengas una llave de acceso de confianza.
duty-ready = Eres su contacto de confianza.
duty-accept = Aceptar
duty-decline = Rechazar
duty-resign = Renunciar

asked-title = Alguien está recuperando la cuenta de { $owner }
asked-text = Habla con esa persona, por teléfono o cara a cara, y pídele que te lea cuatro palabras.
asked-approved = Lo aprobaste
approve = Aprobar
approve-title = ¿De verdad es { $owner }?
approve-text = Aprueba solo si habéis hablado y reconoces su voz o su cara. Unas palabras recibidas por correo o mensaje no demuestran nada.
approve-label = Las cuatro palabras
approve-done = Aprobado. Gracias.
refuse = Denegar
refuse-title = ¿Denegar y dar la alarma?
refuse-text = Esto cancela la recuperación y avisa a { $owner } y a sus otros contactos.
refuse-done = La recuperación se ha cancelado.
